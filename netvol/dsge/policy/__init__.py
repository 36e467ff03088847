"""Optimal policy: commitment, discretion and simple rules."""
