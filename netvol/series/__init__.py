"""Fitting a model of one series to every series of a panel."""
