"""The work that `netvol bench` times. All its data and models are simulated."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.tree_util import Partial

from netvol.dsge.solvers.doubling import Linear, solve_linear
from netvol.filters.banded_filter import Shape
from netvol.filters.grid_batches import Draws, log_likelihoods
from netvol.filters.grid_filter import Process
from netvol.filters.grid_nodes import Span
from netvol.filters.kalman import LinearGaussian
from netvol.filters.parallel_kalman import merged_log_likelihood
from netvol.filters.particle import particle_filter
from netvol.inference.samplers import chains, hmc
from netvol.inference.samplers.nuts import nuts
from netvol.inference.target import State
from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.runtime import devices
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.threads import in_parallel
from netvol.volatility.fit import fit_volatility
from netvol.volatility.model import state_space

Run = Callable[[], Any]
_PERIODS, _STATES, _SERIES, _VARIABLES, _LEAPFROGS = 64, 20, 7, 40, 8
_PROCESS = Process(0.0, 0.6, 0.4)


class Case(NamedTuple):
    """One thing to time. `build(size, rng)` gives a function that does `size` units of work."""

    name: str
    unit: str
    about: str
    smallest: int
    build: Callable[[int, np.random.Generator], Run]


def _batched(function: Callable[[Any], Any], members: Any) -> Run:
    """Batch a function as the samplers do: in step on an accelerator, and in turn on a CPU."""
    each = jax.vmap(function) if devices.on_accelerator() else functools.partial(lax.map, function)
    return functools.partial(tuned_jit(each), jax.device_put(members))


def _grid(size: int, rng: np.random.Generator) -> Run:
    process = Process(*np.outer(_PROCESS[:3], np.ones(size)))
    span = Span(*(np.full(size, value) for value in (-3.0, 3.0, 0.2, 2.4)))
    periods = np.full(size, _PERIODS - 1.0)
    draws = Draws(rng.standard_normal((size, _PERIODS - 1)), periods, periods, process, span)
    kernels: Any = {"shapes": [Shape(32, 13)], "dtype": "float32", "wide": devices.on_accelerator()}
    run = tuned_jit(functools.partial(log_likelihoods, **kernels))
    return functools.partial(run, *jax.device_put((draws, periods > 0)))


def _particles(size: int, rng: np.random.Generator) -> Run:
    def likelihood(key: jax.Array, data: jax.Array) -> jax.Array:
        return particle_filter(key, state_space(_PROCESS), data, size).log_likelihood

    return functools.partial(tuned_jit(likelihood), jax.random.key(0), rng.normal(size=_PERIODS))


def _state_space(rng: np.random.Generator) -> tuple[LinearGaussian, Any]:
    def matrix(rows: int, columns: int) -> Any:
        return rng.normal(0, 0.4 / _STATES**0.5, (rows, columns))

    parts = [matrix(rows, _STATES) for rows in (_STATES, _STATES, _SERIES)]
    parts += [np.eye(_SERIES, _STATES), np.eye(_STATES), np.zeros((_STATES, 0))]
    return LinearGaussian(*parts), matrix(_PERIODS, _SERIES)


def _log_density(model: LinearGaussian, data: jax.Array, point: jax.Array) -> jax.Array:
    """A Kalman log posterior, with a standard normal parameter for each state's persistence."""
    moved = model._replace(transition=model.transition * jnp.tanh(point))
    return merged_log_likelihood(moved, data, 0) - point @ point / 2


def _kalman(size: int, rng: np.random.Generator) -> Run:
    density = functools.partial(_log_density, *_state_space(rng))
    return _batched(jax.value_and_grad(density), rng.normal(size=(size, _STATES)))


def _solver(size: int, rng: np.random.Generator) -> Run:
    states, forward = np.split(np.arange(_VARIABLES), [_STATES])
    widths = _STATES, _VARIABLES, len(forward), _SERIES
    parts: Any = [rng.normal(0, 0.04, (size, _VARIABLES, width)) for width in widths]
    systems = Linear(*parts)
    systems = systems._replace(current=systems.current + np.eye(_VARIABLES))
    return _batched(lambda system: solve_linear(system, states, forward), systems)


def _starts(size: int, rng: np.random.Generator) -> tuple[Partial, State]:
    density, point = Partial(_log_density, *_state_space(rng)), np.zeros(_STATES)
    # From a density of -inf the first move is always taken, so no evaluation is needed here.
    points = np.tile(point, (size, 1))
    return density, State(points, np.full(size, -np.inf), points)


def _lockstep(size: int, rng: np.random.Generator) -> Run:
    setting = *_starts(size, rng), 0.2, _LEAPFROGS, np.eye(_STATES), np.arange(size)
    return functools.partial(hmc.move, *setting)


def _nuts(size: int, rng: np.random.Generator) -> Run:
    density, starts = _starts(size, rng)
    tuning = np.float64(0), np.eye(_STATES), np.int64(chains.CHUNK), None
    run = functools.partial(chains.run_chain, nuts(8), density, *tuning)
    members = [(State(*(p[k] for p in starts)), np.log(0.4), np.array([k])) for k in range(size)]
    return functools.partial(in_parallel, run, members)


def volatility_fit(size: int, rng: np.random.Generator) -> Run:
    """A whole fit of `size` simulated series, on the current kind of device."""
    panel = simulate_panel(int(rng.integers(2**32)), size - 1, _PERIODS)[0]
    return functools.partial(fit_volatility, panel, device=devices.current_device().platform)


_LINEAR = f"{_STATES} states, {_SERIES} series and {_PERIODS} periods"
CASES = (
    Case("grid filter", "likelihoods", f"32 nodes, {_PERIODS - 1} periods, float32", 64, _grid),
    Case("particle filter", "particles", f"One pass over {_PERIODS} periods", 128, _particles),
    Case("Kalman filter", "gradients", f"The value and gradient, with {_LINEAR}", 1, _kalman),
    Case("solver", "solutions", f"{_VARIABLES} variables, {_STATES} of them states", 1, _solver),
    Case("NUTS", "chains", f"{chains.CHUNK} iterations on that Kalman likelihood", 1, _nuts),
    Case("lockstep HMC", "chains", f"{_LEAPFROGS} steps on it, as in ChEES and SMC", 2, _lockstep),
    Case(
        "volatility fit", "series", "All of `fit_volatility`, to an ESS of 1,000", 1, volatility_fit
    ),
)
