"""Weights, standard errors and the J test of the method of moments.

`covariance` is always that of the data's moments as estimates, so already divided by the sample's
size. A `root` R stands for the weighting matrix R'R.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from netvol.errors import InputError

WEIGHTS = ("identity", "relative", "diagonal", "optimal")
_SINGULAR = 1e-10


class JTest(NamedTuple):
    """The test that the model can match all the moments, which a small `p_value` rejects.

    It is Hansen's J test of overidentifying restrictions, in a form that holds for any weights.

    Attributes:
        statistic: The chi-squared statistic. It is NaN unless there are more moments than
            parameters, and their covariance is given and of full rank.
        degrees: Its degrees of freedom.
        p_value: The chance of a larger statistic if the model is true.
    """

    statistic: float
    degrees: int
    p_value: float


def weighting_root(weights: str, data: np.ndarray, covariance: np.ndarray | None) -> np.ndarray:
    """The root of the weighting matrix that `weights` names."""
    if weights == "identity":
        return np.eye(len(data))
    if weights == "relative":
        if not data.all():
            raise InputError("A moment is zero, so it has no relative error. Choose other weights.")
        return np.diag(1 / np.abs(data))
    if covariance is None:
        raise InputError(
            f"The weights {weights!r} need the covariance of the moments. "
            "Give it, or choose the weights relative or identity."
        )
    sds = np.sqrt(np.diag(covariance))
    if weights == "diagonal":
        return np.diag(1 / sds)
    sizes, directions = np.linalg.eigh(covariance / np.outer(sds, sds))
    if sizes[0] < _SINGULAR * sizes[-1]:
        raise InputError(
            "The covariance of the moments is singular, so it gives no optimal weights and no "
            "posterior. Use diagonal weights, fewer moments or a longer sample."
        )
    return (directions / np.sqrt(sizes)).T / sds


def sandwich(jacobian: np.ndarray, root: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The estimates' covariance. It is vast, not zero, in a direction that moves no moment."""
    weighted = root @ jacobian
    lengths = np.maximum(np.linalg.norm(weighted, axis=0), 1e-100)
    left, sizes, right = np.linalg.svd(weighted / lengths, full_matrices=False)
    influence = right.T / np.maximum(sizes, _SINGULAR) @ left.T @ root / lengths[:, None]
    return influence @ covariance @ influence.T


def j_test(misses: np.ndarray, jacobian: np.ndarray, covariance: np.ndarray) -> JTest:
    """Test the combinations of moments that no parameter can move.

    This is Hansen's J under optimal weights, and is chi-squared under any others too.
    """
    sds = np.sqrt(np.diag(covariance))
    scaled = jacobian / sds[:, None]
    left, sizes, _ = np.linalg.svd(scaled / np.maximum(np.linalg.norm(scaled, axis=0), 1e-100))
    unmoved = left[:, (sizes > _SINGULAR).sum() :] / sds[:, None]
    variances, directions = np.linalg.eigh(unmoved.T @ covariance @ unmoved)
    if not len(variances) or variances[0] < _SINGULAR:
        return JTest(np.nan, len(variances), np.nan)
    statistic = float(((misses @ unmoved @ directions) ** 2 / variances).sum())
    return JTest(statistic, len(variances), float(special.chdtrc(len(variances), statistic)))
