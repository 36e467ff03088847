"""Quarterly sectoral TFP, measured from BEA's tables."""
