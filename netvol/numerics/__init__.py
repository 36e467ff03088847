"""Roots, fixed points, matrix equations and resampling, on arrays alone."""
