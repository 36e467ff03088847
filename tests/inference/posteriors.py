"""Posteriors that are known exactly."""

import jax.numpy as jnp
import numpy as np
from scipy import stats

from netvol.inference import modes
from netvol.inference.priors import parse_prior
from netvol.inference.target import Target
from netvol.inference.transforms import Space


def space(*priors):
    return Space([parse_prior(text, rescale=False) for text in priors])


def search(target, count=6):
    rng = np.random.default_rng(0)
    starts = modes.choose_starts(target, target.space.centre, count, rng)
    return modes.find_modes(target, starts, lambda: None)


# A regression with normal priors. A third of one prior is cut off, and a sixth of another has no
# likelihood, both far from the posterior.
DESIGN = np.array([[9.0, 8.0, 0.0], [7.0, 9.0, 1.0], [0.0, 3.0, 20.0], [30.0, 0.0, 0.0]])
Y = DESIGN @ [1.0, 0.5, 1.5] + [0.3, -1.0, 0.4, 0.8]
COVARIANCE = np.linalg.inv(DESIGN.T @ DESIGN + np.eye(3))
MEAN = COVARIANCE @ DESIGN.T @ Y
LOG_MARGINAL = stats.multivariate_normal.logpdf(Y, cov=DESIGN @ DESIGN.T + np.eye(4))
REGRESSION = Target(
    lambda x: jnp.where(
        x[2] > -1, -0.5 * jnp.sum((Y - DESIGN @ x) ** 2 + np.log(2 * np.pi)), -np.inf
    ),
    space("normal(0, 1) within (-0.43, 9)", "normal(0, 1)", "normal(0, 1)"),
)


def two_peaks(x):
    """Far apart, of different widths, and one of them skewed, so its approximation is poor."""
    narrow = -0.5 * jnp.sum(((x - 1) / 0.05) ** 2) - np.log(2 * np.pi * 0.05**2)
    z = (x + 1) / 0.15
    skewed = jnp.sum(z - jnp.exp(z)) - 2 * np.log(0.15)
    return jnp.logaddexp(np.log(0.7) + narrow, np.log(0.3) + skewed) + 0.5 * jnp.sum(x**2)


TWO_PEAKS = Target(two_peaks, space("normal(0, 1)", "normal(0, 1)"))
