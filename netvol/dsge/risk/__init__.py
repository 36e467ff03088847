"""Risk-adjusted log-linearisation: what changing volatility does to a first-order solution."""
