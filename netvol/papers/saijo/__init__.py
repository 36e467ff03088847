"""Saijo (2025): sectoral volatility shocks in a production network."""
