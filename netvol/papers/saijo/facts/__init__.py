"""The empirical facts about sectoral volatility shocks."""
