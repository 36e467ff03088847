"""The pricing model fitted to moments."""
