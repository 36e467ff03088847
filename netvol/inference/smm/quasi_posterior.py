"""The quasi-posterior of Chernozhukov and Hong (2003): a prior times exp(-distance / 2).

The distance has optimal weights, since only then do its intervals have their stated coverage.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from netvol.errors import InputError
from netvol.inference.samplers import importance
from netvol.inference.samplers.student_mixture import Mixture
from netvol.inference.smm.search import MomentFunction
from netvol.inference.stopping import Goal, Sample
from netvol.inference.transforms import Space
from netvol.numerics.backends import finite_or_impossible
from netvol.runtime.checkpoints import digest
from netvol.runtime.resources import check_stopped
from netvol.runtime.steps import recorded_each

METHODS = ("importance", "rwmh", "nuts")
CHUNK = 20  # points in a task


def _laplace(
    function: MomentFunction, data: np.ndarray, root: np.ndarray, space: Space, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mode near `values` in the coordinates of `space`, and a root of the covariance there."""
    box, nudge = function.box, 1e-6 * np.eye(len(space))

    def linearised(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        here = box.point(space.values(point)[0])
        stretch = (box.point(space.values(point + 1e-6)[0]) - here) / 1e-6
        return root @ (function.moments(here) - data), root @ function.jacobian(here) * stretch

    def spread(point: np.ndarray) -> np.ndarray:
        slopes = linearised(point)[1]
        vague = np.diag(np.where([p.family == "flat" for p in space.priors], 1e-4, 1.0))
        return np.linalg.cholesky(np.linalg.inv(slopes.T @ slopes + vague))

    start = space.point_of(values)
    whiten = spread(start)

    def objective(white: np.ndarray) -> tuple[float, np.ndarray]:
        point = start + whiten @ white
        miss, slopes = linearised(point)
        prior = space.log_prior(point)
        if not np.isfinite(value := miss @ miss / 2 - prior):
            return 1e30, np.zeros(len(point))
        return value, (miss @ slopes - (space.log_prior(point + nudge) - prior) / 1e-6) @ whiten

    options = {"gtol": 0.05, "maxiter": 200}
    with np.errstate(all="ignore"):
        found = optimize.minimize(objective, 0 * start, jac=True, method="BFGS", options=options)
    mode = start + whiten @ found.x
    return mode, spread(mode)


def sample(
    function: MomentFunction,
    data: np.ndarray,
    root: np.ndarray,
    space: Space,
    estimate: np.ndarray,
    method: str,
    ess: int,
    rng: np.random.Generator,
    parallel: bool,
    tick: Callable[[], None],
) -> Sample:
    """Sample the quasi-posterior by `method`, starting from the `estimate`.

    `importance` needs no derivative and no compilation, and far the fewest evaluations. `tick`
    follows each `CHUNK` of them.
    """
    goal = Goal(ess, lambda points: space.values(points)[0])
    if method != "importance" and function.traced is None:
        raise InputError(f"The method {method} needs moments written in JAX. Use importance.")
    mode, spread = _laplace(function, data, root, space, estimate)

    def log_density(point: np.ndarray) -> float:
        check_stopped()
        miss = root @ (function.moments(function.box.point(space.values(point)[0])) - data)
        return finite_or_impossible(np.asarray(space.log_prior(point) - miss @ miss / 2))

    def at_each(points: np.ndarray) -> np.ndarray:
        return np.array([*map(log_density, points)])

    def whitened(batch: np.ndarray) -> np.ndarray:
        chunks = np.split(mode + batch @ spread.T, range(CHUNK, len(batch), CHUNK))
        keyed = {digest(function.name, k, chunk): chunk for k, chunk in enumerate(chunks)}
        return np.concatenate(
            recorded_each(at_each, keyed, tick, remote=True, in_turn=not parallel)
        )

    if method != "importance":
        starts = rng.standard_normal((goal.chains, len(mode)))
        starts = mode + np.isfinite(whitened(starts))[:, None] * starts @ spread.T
        return _by_chains(function, data, root, space, method, starts, spread, goal, rng)
    mixture = importance.adapt(whitened, Mixture.standard(len(mode)), rng)
    white_goal = Goal(ess, lambda batch: goal.report(mode + batch @ spread.T))
    drawn = None if mixture is None else importance.sample(whitened, mixture, rng, white_goal)
    if drawn is None:
        raise InputError("The model has hardly any moments near the estimate, so no posterior.")
    return drawn


def _by_chains(
    function: Any,
    data: np.ndarray,
    root: np.ndarray,
    space: Space,
    method: str,
    starts: np.ndarray,
    spread: np.ndarray,
    goal: Goal,
    rng: np.random.Generator,
) -> Sample:
    """Sample by NUTS or random-walk Metropolis, both of which compile the moments."""
    from netvol.inference.samplers import chains
    from netvol.inference.samplers.nuts import nuts
    from netvol.inference.samplers.random_walk import RANDOM_WALK
    from netvol.inference.target import State, Target

    def log_likelihood(values: Any, data: Any, root: Any) -> Any:
        return -((root @ (function.traced(values) - data)) ** 2).sum() / 2

    target = Target(log_likelihood, space, data, root)
    density = target.log_density()
    if method == "nuts":
        kernel, states = nuts(8), target.at_each(starts)
    else:
        kernel, states = RANDOM_WALK, State(starts, np.array([*map(density, starts)]), 0 * starts)
    return chains.sample(kernel, density, states, spread @ spread.T, rng, goal).sample
