"""The network model, and volatility estimates carried through it."""
