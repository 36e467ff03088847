"""A sampler's dense metric, learnt from the warm-up draws of all its chains together."""

import numpy as np


def matrix_power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    """Raise a symmetric positive definite matrix to any real power."""
    sizes, directions = np.linalg.eigh(matrix)
    return directions * sizes**exponent @ directions.T


def _spread(draws: np.ndarray, weight: float) -> np.ndarray:
    """The covariance of (chain, draw, D), with `weight` more draws from a standard normal."""
    centred = (draws - draws.mean(axis=(0, 1))).reshape(-1, draws.shape[2])
    return (centred.T @ centred + weight * np.eye(draws.shape[2])) / (len(centred) + weight)


def refined(
    covariance: np.ndarray, points: np.ndarray, gradients: np.ndarray | None, weight: float
) -> np.ndarray:
    """A new covariance from draws (chain, draw, D). The old one counts as `weight` draws.

    With gradients it is the geometric mean of the points' covariance and the gradients' precision.
    That minimises the Fisher divergence from a normal, and needs far fewer draws: for a normal
    target, any D + 1 would do.
    """
    root = np.linalg.cholesky(covariance)
    white = _spread(points @ np.linalg.inv(root).T, weight)
    if gradients is not None:
        pull = _spread(gradients @ root, weight)
        half, inverse = matrix_power(pull, 0.5), matrix_power(pull, -0.5)
        white = inverse @ matrix_power(half @ white @ half, 0.5) @ inverse
    return root @ white @ root.T
