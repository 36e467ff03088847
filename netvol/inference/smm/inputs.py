"""What `fit_moments` is given, checked and laid out as arrays."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.priors import Prior, flat, parse_prior
from netvol.inference.smm.search import Box
from netvol.inference.transforms import Space
from netvol.messages import listing, unknown

Bounds = Mapping[str, tuple[float | None, float | None]]


def _check_names(given: Iterable[str], names: list[str]) -> None:
    for name in given:
        if name not in names:
            raise unknown("parameter", name, names)


def as_series(data: Any) -> pd.Series:
    """Check the data's moments, and give them as a Series of floats."""
    try:
        found = pd.Series(data if isinstance(data, pd.Series | Mapping) else np.asarray(data))
        found = found.astype(float)
    except (TypeError, ValueError):
        raise InputError("The data must be a Series, mapping or vector of numbers.") from None
    if len(lacking := found.index[~np.isfinite(found)]):
        raise InputError(f"The data have no value for {listing(lacking)}. Leave them out.")
    return found


def as_covariance(covariance: Any, labels: pd.Index) -> np.ndarray | None:
    """Check the moments' covariance, and give it as a matrix in the order of `labels`."""
    if covariance is None:
        return None
    if isinstance(covariance, pd.DataFrame):
        covariance = covariance.reindex(index=labels, columns=labels)
    matrix = np.atleast_2d(np.asarray(covariance, float))
    if matrix.shape != (len(labels),) * 2 or not np.isfinite(matrix).all():
        raise InputError(
            f"The covariance needs a row and a column of numbers for each of the {len(labels)} "
            "moments, under the same labels."
        )
    if len(fixed := labels[np.diag(matrix) <= 0]):
        raise InputError(f"The variance of {listing(fixed)} is not positive. Drop it.")
    scaled = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    if not np.allclose(scaled, scaled.T, atol=1e-4) or np.linalg.eigvalsh(scaled)[0] < -1e-4:
        raise InputError("The covariance is not symmetric and positive semidefinite.")
    return matrix


def as_starts(given: Sequence[Mapping[str, float]], bounds: Bounds) -> tuple[list[str], Box, Any]:
    """The parameters' names, their box, and a point in it for each start."""
    if not given or not given[0] or any(set(one) != set(given[0]) for one in given):
        raise InputError("Give a starting value for each parameter, the same ones in every start.")
    names = list(given[0])
    _check_names(bounds, names)
    values = np.array([[one[name] for name in names] for one in given], float)
    lower, upper = np.array([bounds.get(name, (None, None)) for name in names], float).T
    lower, upper = np.where(np.isnan(lower), -math.inf, lower), np.fmin(upper, math.inf)
    inside = (lower <= values) & (values <= upper) & (lower < upper) & np.isfinite(values)
    for k in np.flatnonzero(~(inside & ((values > 0) | (lower < 0))).all(axis=0)):
        raise InputError(f"Start {names[k]} inside its bounds, {lower[k]:g} and {upper[k]:g}.")
    width = np.where(np.isfinite(upper - lower), (upper - lower) / 4, math.inf)
    box = Box(lower, upper, np.minimum(np.maximum(np.abs(values[0]), 1.0), width))
    return names, box, box.point(values)


def as_space(priors: Mapping[str, Prior | str], names: list[str], box: Box) -> Space:
    """The quasi-posterior's priors, cut to the bounds. Those not given are flat."""
    _check_names(priors, names)
    given = [priors.get(name, flat()) for name in names]
    parsed = [parse_prior(prior) if isinstance(prior, str) else prior for prior in given]
    bounded = zip(parsed, box.lower, box.upper, strict=True)
    return Space([prior.within(*ends) for prior, *ends in bounded])


def on_vectors(moments: Callable[..., Any], names: list[str], labels: pd.Index) -> Any:
    """`moments` as a function from a vector to a vector in the order of `labels`."""

    def function(values: Any) -> Any:
        xp = jnp if isinstance(values, jax.Array) else np
        found = moments({name: values[k] for k, name in enumerate(names)})
        if isinstance(found, pd.Series | Mapping):
            if lacking := [str(label) for label in labels if label not in found]:
                raise InputError(f"The function returns no moment {listing(lacking)}.")
            found = [found[label] for label in labels]
        if (found := xp.atleast_1d(xp.asarray(found))).shape != labels.shape:
            raise InputError(
                f"The function returns moments of shape {found.shape}, and the data have "
                f"{len(labels)}. Return one for each."
            )
        return found

    return function
