"""All series jointly, with a common factor in their volatility."""
