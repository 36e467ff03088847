"""The moments of price changes, measured from quotes."""
