"""A model's likelihood on a panel."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from netvol.dsge.analysis.accuracy import accuracy_doubts
from netvol.dsge.analysis.dynamics import Dynamics, dynamics_of, frequency_response
from netvol.dsge.estimation.observables import match_observables, with_data
from netvol.dsge.model import Model
from netvol.dsge.notes import all_notes
from netvol.dsge.solvers.checked import solved
from netvol.dsge.solvers.failures import explain, involved
from netvol.dsge.solvers.first_order import FirstOrder, first_order, steady_state
from netvol.dsge.solvers.scales import is_tied
from netvol.dsge.solvers.statics import search_of
from netvol.dsge.solvers.unit_roots import UnitRoots, find_unit_roots, initial_distribution
from netvol.dsge.status import Status, holds
from netvol.dsge.structure import structure_of
from netvol.errors import InputError
from netvol.filters.kalman import (
    LinearGaussian,
    after_wide_start,
    steady_start,
    stepwise_log_likelihood,
)
from netvol.filters.parallel_kalman import merged_log_likelihood
from netvol.io.panel import as_panel
from netvol.runtime.precision import in_double_precision


class Likelihood:
    """A model joined to its data. Calling it on a dict of parameters is a pure JAX function."""

    @in_double_precision
    def __init__(
        self,
        model: Model,
        panel: pd.DataFrame,
        presample: int | None,
        diffuse: bool,
        changes: Mapping[str, Any] | None = None,
    ) -> None:
        """Match the data to the observables, and choose the filter's start.

        The model is solved once at its defaults with `changes`, for the unit roots of a diffuse
        start, and to see whether its states are tied.
        """
        presample = model.presample if presample is None else presample
        self.structure, self.panel, self.presample = structure_of(model), as_panel(panel), presample
        self.observed = match_observables(self.structure, self.panel)
        self.notes = all_notes(model, changes or {})
        self.notes += self.observed.notes
        if not isinstance(presample, int | np.integer) or not 0 <= presample < len(self.panel):
            raise InputError(
                f"The presample is {presample}. Choose 0 to {len(self.panel) - 1} periods."
            )
        self.start, self.roots = "diffuse" if diffuse else model.filter_start, UnitRoots()
        self.diffuse = self.start == "diffuse"
        self.times = model.first_period + np.arange(len(self.panel))
        self.tied = False
        # An error is for `failure` to explain. The caller may be being traced, as NumPyro's is.
        with suppress(InputError), jax.core.eval_context():
            solution = solved(self.structure, changes or {})
            self.tied = is_tied(self.structure, solution, self.observed.rows)
            self.notes += accuracy_doubts(
                self.structure, changes or {}, solution, self.observed.rows
            )
        if self.diffuse:
            transition = solved(self.structure, changes or {}).transition
            self.roots = find_unit_roots(transition[self.structure.states])
            self.notes.append(
                f"The start is diffuse. Unit roots: {self.roots.number}."
                if self.roots.number
                else "The model has no unit root, so the start is stationary."
            )

    def solve(self, parameters: Mapping[str, Any]) -> FirstOrder:
        """Solve the model in JAX, with the care that its states need."""
        return first_order(self.structure, parameters, self.tied and self.start != "wide")

    def count_unit_roots(self, changes: Mapping[str, Any]) -> None:
        """Count the unit roots under a wide start, where only the analysis needs them."""
        if self.start == "wide":
            transition = solved(self.structure, changes).transition
            self.roots = find_unit_roots(transition[self.structure.states])

    def state_space(self, solution: FirstOrder, own_states: bool = False) -> LinearGaussian:
        """Give the filter's model, with the shocks first and then the measurement errors.

        Tied states are turned as in `dynamics_of`, unless the solution's `own_states` are needed.
        """
        rows, tied = self.observed.rows, self.tied and not own_states
        return self.observing(solution, *dynamics_of(self.structure, solution, rows, tied))

    def observing(self, solution: FirstOrder, seen: Dynamics, basis: Any = None) -> LinearGaussian:
        """Give the filter's model for these dynamics of the observables.

        With the states' `basis`, a diffuse start has the scale that it has in the model's own.
        """
        rows, noisy = self.observed.rows, self.observed.noisy
        noise = jnp.diag(solution.measurement_sds[rows])[:, noisy]
        if solution.error_root is not None:
            at = [rows[noisy].tolist().index(k) for k in self.structure.correlated_errors.at]
            noise = noise.at[:, at].set(noise[:, at] @ solution.error_root)
        loadings, exposure, move, impact = seen
        start, diffuse = initial_distribution(move, impact, self.roots)
        if self.roots.number and basis is not None:
            diffuse = diffuse @ jnp.linalg.inv(jnp.linalg.qr(basis @ diffuse)[1])
        impact = jnp.pad(impact, ((0, 0), (0, len(noisy))))
        return LinearGaussian(move, impact, loadings, jnp.hstack([exposure, noise]), start, diffuse)

    def deviations(self, solution: FirstOrder, data: Any = None) -> jax.Array:
        """Subtract the steady state and any trends from the data.

        `data` stands for the observed values, where compiled code takes them as an argument.
        """
        values = self.observed.values if data is None else data
        if solution.slopes is not None:
            values = values - jnp.outer(self.times, solution.slopes[self.observed.rows])
        return values - solution.steady_state[self.observed.rows]

    def _allows(self, status: Any) -> Any:
        """Whether the filter's start suits a solution of this status."""
        if self.start == "wide":
            return holds(status)
        return status == (Status.UNIT_ROOT if self.roots.number else Status.SOLVED)

    def _filtered(self, space: LinearGaussian, deviations: jax.Array) -> jax.Array:
        """Run the Kalman filter that suits the data and the start, for the log likelihood."""
        stepwise = np.isnan(self.observed.values).any() or not len(self.structure.states)
        kalman = stepwise_log_likelihood if stepwise else merged_log_likelihood
        if self.start != "wide":
            space = steady_start(space) if self.start == "steady" else space
            return kalman(space, deviations, self.presample)
        same = self.structure.states[:, None] == self.observed.rows
        noise = space.exposure[:, len(self.structure.shocks) :]
        space, first = after_wide_start(space, deviations[0], same, noise)
        if len(deviations) == 1:
            return first
        later = kalman(space, deviations[1:], max(self.presample - 1, 0))
        return later if self.presample else first + later

    def __call__(self, parameters: Mapping[str, Any], data: Any = None) -> jax.Array:
        if jnp.result_type(float) != jnp.float64:
            raise InputError(
                "The likelihood needs double precision. Call numpyro.enable_x64() or "
                'jax.config.update("jax_enable_x64", True) first.'
            )
        return self.of_solution(self.solve(parameters), data)

    def of_solution(self, solution: FirstOrder, data: Any = None) -> jax.Array:
        """Give the log likelihood of a solved model, or -inf where it has none."""
        # A wide start gives each of the model's own states a variance.
        space = self.state_space(solution, own_states=self.start == "wide")
        value = self._filtered(space, self.deviations(solution, data))
        return jnp.where(self._allows(solution.status) & jnp.isfinite(value), value, -jnp.inf)

    def failure(self, parameters: Mapping[str, Any]) -> InputError:
        """Why there is no likelihood at these parameters."""
        try:
            solution = solved(self.structure, parameters)
        except InputError as error:
            return error
        search = None if self.structure.prepared else search_of(self.structure)
        if search and not self._reaches(parameters):
            guess, formula = search.words
            return InputError(
                "There is a steady state at these parameters, but the likelihood's quick search "
                f"does not reach it. Put its values from `netvol solve` in {guess}, or write "
                f"{formula}."
            )
        if self.start == "wide":
            return InputError(self._singularity(solution))
        if solution.status == Status.UNIT_ROOT and not self.diffuse:
            cause = explain(self.structure, solution)
            return InputError(f"{cause} Or start the filter with --diffuse.")
        if find_unit_roots(solution.transition[self.structure.states]).number != self.roots.number:
            return InputError(
                "The model has other unit roots within its priors than at its defaults, where the "
                "diffuse start counts them. Move the defaults inside the priors."
            )
        return InputError(self._singularity(solution))

    def _reaches(self, parameters: Mapping[str, Any]) -> bool:
        """Whether Newton's method in compiled code finds a steady state."""
        found = steady_state(self.structure, self.structure.parameters(parameters))
        return bool(np.isfinite(found).all())

    def _singularity(self, solution: FirstOrder) -> str:
        """Name the observables in a stochastic singularity.

        Their spectrum lacks rank at every frequency, so one frequency shows where.
        """
        move, impact, loadings, exposure = map(np.asarray, self.state_space(solution)[:4])
        dynamics = Dynamics(loadings, exposure, move, impact)  # type: ignore[arg-type]
        response = np.asarray(frequency_response(dynamics, 0.7391))
        sources = np.count_nonzero(np.vstack([impact, exposure]).any(axis=0))
        response /= np.maximum(np.linalg.norm(response, axis=1, keepdims=True), 1e-12)
        names = self.observed.labels
        return (
            f"Stochastic singularity: the model predicts a combination of "
            f"{involved(names, np.linalg.svd(response)[0][:, -1])} without error. It has "
            f"{len(names)} observables, and {sources} shocks and measurement errors. Add one of "
            "these, or drop an observable."
        )


def likelihood_function(
    model: Model,
    panel: pd.DataFrame | None = None,
    *,
    presample: int | None = None,
    diffuse: bool = False,
) -> Callable[[Mapping[str, Any]], jax.Array]:
    """Make the log likelihood a pure JAX function of a dict of parameters.

    Args:
        model: A model, such as `load` gives.
        panel: The data, with a column for each observable. A .mod file may bring its own.
        presample: How many first periods the filter sees but the sum leaves out. The default is the
            model's.
        diffuse: Whether to allow unit roots, whose starting values are unknown. Otherwise the
            filter starts as the model says, by default from the stationary distribution.

    Returns:
        A function that works under jit, vmap and grad, so also as a `numpyro.factor`. It needs
        double precision. Parameters left out keep the model's defaults. It is -inf where the model
        has no unique stationary solution.

    Raises:
        InputError: The data do not match the observables, or the presample is out of range.

    Example:
        >>> import jax
        >>> jax.config.update("jax_enable_x64", True)
        >>> model = netvol.load("models/small_nk.py")
        >>> panel = netvol.read_panel("models/data/simulated_small_nk.csv")
        >>> log_likelihood = netvol.likelihood_function(model, panel)
        >>> round(float(log_likelihood({"smoothing": 0.8})), 2)
        -392.08
    """
    likelihood = Likelihood(*with_data(model, panel), presample, diffuse)
    return jax.jit(lambda parameters: likelihood(parameters))
