"""Volatility estimates carried through the network model."""
