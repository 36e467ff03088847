"""A sampler's dense metric, learnt from the warm-up draws of all its chains together.

It works on NumPy and JAX arrays.
"""

from typing import Any

import numpy as np

from netvol.numerics.backends import namespace


def matrix_power(matrix: Any, exponent: float) -> Any:
    """Raise a symmetric positive definite matrix to any real power."""
    sizes, directions = namespace(matrix).linalg.eigh(matrix)
    return directions * sizes**exponent @ directions.T


def _spread(draws: Any, weight: float) -> Any:
    """The covariance of (chain, draw, D), with `weight` more draws from a standard normal."""
    centred = (draws - draws.mean(axis=(0, 1))).reshape(-1, draws.shape[2])
    return (centred.T @ centred + weight * np.eye(draws.shape[2])) / (len(centred) + weight)


def refined(covariance: Any, points: Any, gradients: Any, weight: float) -> Any:
    """A new covariance from draws (chain, draw, D). The old one counts as `weight` draws.

    With gradients it is the geometric mean of the points' covariance and the gradients' precision.
    That minimises the Fisher divergence from a normal, and needs far fewer draws: for a normal
    target, any D + 1 would do.
    """
    linalg = namespace(covariance).linalg
    root = linalg.cholesky(covariance)
    white = _spread(points @ linalg.inv(root).T, weight)
    if gradients is not None:
        pull = _spread(gradients @ root, weight)
        half, inverse = matrix_power(pull, 0.5), matrix_power(pull, -0.5)
        white = inverse @ matrix_power(half @ white @ half, 0.5) @ inverse
    return root @ white @ root.T
