"""Priors, modes, samplers, marginal likelihoods and diagnostics, on log densities alone."""
