"""The stochastic-volatility model, and its fit to a panel."""
