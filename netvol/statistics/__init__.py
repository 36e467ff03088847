"""Statistics that need no model: local projections, the bootstrap, recessions and rank tests."""
