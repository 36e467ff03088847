"""Afrouzi and Bhattarai (2023): Calvo prices in a production network, in continuous time."""
