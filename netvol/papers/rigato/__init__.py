"""Rigato (2018): firms that pay to change a price, and pay to learn common shocks."""
