"""Which variables a model uses at which dates, and its form with one lead and one lag.

Longer leads and lags, and past shocks (which is what news is), become auxiliary variables after
linearisation, so users never see them. The linear system is

    A z[t-1][states] + B z[t] + C E z[t+1][forward] + D e[t] = 0,

where z is the model's own variables followed by the auxiliary ones.
"""

import copy
import functools
from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.arguments import Dated
from netvol.dsge.correlations import Correlated
from netvol.dsge.model import Model, Size, check_model
from netvol.dsge.names import Names, pick
from netvol.dsge.prepared import Prepared, Use, vector
from netvol.errors import InputError
from netvol.inference.parameters import Parameters
from netvol.messages import unknown
from netvol.runtime.precision import in_double_precision


def prepared_of(model: Model) -> Prepared | None:
    """Give the model's prepared equations, if its three functions are all still theirs."""
    own = model.equations
    if not isinstance(own, Prepared):
        return None
    return own if (model.derived, model.steady_state) == (own.derived, own.steady_state) else None


def _value(size: Size, p: Parameters) -> Any:
    return getattr(p, size) if isinstance(size, str) else size


def value_of(size: Size, p: Parameters) -> jax.Array:
    return jnp.asarray(_value(size, p), float)


def by_name(residuals: Any) -> Mapping[str, Any]:
    """Give the residuals by name. Those in a list are named by their numbers."""
    if isinstance(residuals, Mapping):
        return residuals
    if not isinstance(residuals, list | tuple):
        raise InputError("The model's equations must return a list or a dict of residuals.")
    return {str(number): value for number, value in enumerate(residuals, 1)}


class Structure:
    """A model's variables, shocks, equations and dates, arranged with one lead and one lag.

    It is found by calling the model's equations once on shapes alone, unless they are prepared.
    """

    @in_double_precision
    def __init__(self, model: Model) -> None:
        self.model = model
        self.variables = Names("variable", model.variables)
        self.prepared = prepared_of(model)
        # Whether parameters are derived in NumPy, as long as none is a JAX array.
        self.in_numpy = bool(self.prepared or getattr(model.equations, "in_numpy", False))
        self.equations: list[str] = []
        # The position of each use among the arguments of the dynamic equations.
        self.uses: dict[Use, np.ndarray] = {}
        self.width = 0
        self._ahead: dict[str, None] = {}  # the shocks that are used with a lead
        if self.prepared:
            self.shocks, self.equations = Names("shock", [*model.shocks]), self.prepared.names
            self.uses = {use: np.array(k) for k, use in enumerate(self.prepared.uses)}
            self.width = len(self.uses)
        else:
            sizes = jax.eval_shape(lambda: self._sizes(model.shocks, self.parameters({})))
            lengths = {n: sizes[n].size if sizes[n].ndim else None for n in model.shocks}
            self.shocks = Names("shock", lengths)
            jax.eval_shape(self._record)
        if len(self.equations) != len(self.variables):
            raise InputError(
                f"The model has {len(self.equations)} equations for {len(self.variables)} "
                "variables. It needs one for each."
            )
        used = {name for is_shock, name, _ in self.uses if not is_shock}
        if unused := [name for name in self.variables.positions if name not in used]:
            raise InputError(f"No equation uses {', '.join(unused)}. Use it or remove it.")
        self._arrange()
        shocks = {*self.shocks.labels, *self.shocks.positions}
        pairs = {pair: size for pair, size in model.correlations.items() if shocks & {*pair}}
        others = {pair: size for pair, size in model.correlations.items() if pair not in pairs}
        self.correlated_shocks = Correlated(self.shocks, pairs)
        self.correlated_errors = Correlated(self.variables, others)

    def check_names_and_shapes(self, changes: Mapping[str, Any]) -> None:
        defaults = self.model.parameters
        for name, value in changes.items():
            if name not in defaults:
                raise unknown("parameter", name, defaults)
            if jnp.shape(value) not in ((), shape := np.shape(defaults[name])):
                raise InputError(f"The parameter {name!r} has shape {shape}.")

    def parameters(self, changes: Mapping[str, Any]) -> Parameters:
        """The defaults with `changes`, and the derived parameters."""
        self.check_names_and_shapes(changes)
        xp: Any = np if self.in_numpy else jnp
        values = {name: xp.asarray(v, float) for name, v in self.model.parameters.items()}
        for name, value in changes.items():
            own = jnp if isinstance(value, jax.Array) else xp
            values[name] = own.broadcast_to(own.asarray(value, float), values[name].shape)
        derived = self.model.derived(Parameters(values)) if self.model.derived else {}
        if both := sorted(set(derived) & set(values)):
            raise InputError(f"{', '.join(both)} is both given and derived. Keep one.")
        return Parameters({**values, **derived})

    @staticmethod
    def _sizes(sizes: Mapping[str, Size], p: Parameters) -> dict[str, jax.Array]:
        return {name: value_of(size, p) for name, size in sizes.items()}

    def _packed(self, names: Names, sizes: Mapping[str, Size], p: Parameters) -> jax.Array:
        if not self.prepared:
            return names.pack(self._sizes(sizes, p))
        return vector(len(names), {int(names.of(n)): _value(s, p) for n, s in sizes.items()})

    def shock_sds(self, p: Parameters) -> jax.Array:
        return self._packed(self.shocks, self.model.shocks, p)

    def measurement_sds(self, p: Parameters) -> jax.Array:
        """The standard deviation of each variable's measurement error, zero if it has none."""
        return self._packed(self.variables, self.model.measurement_errors, p)

    def slopes(self, p: Parameters) -> jax.Array:
        """The slope of each variable's trend."""
        return self._packed(self.variables, self.model.trends, p)

    def correlations(self, p: Parameters) -> list[jax.Array]:
        """The correlations of the shocks, and those of the measurement errors."""
        return [
            vector(len(group.sizes), {k: _value(size, p) for k, size in enumerate(group.sizes)})
            for group in (self.correlated_shocks, self.correlated_errors)
        ]

    def _call(self, argument: Callable[[Use], Any], steady: jax.Array, p: Parameters) -> Any:
        """Evaluate the equations, with `argument` giving each dated variable and shock."""

        def variable(name: str, date: int | None) -> Any:
            at = self.variables.of(name)
            return pick(steady, at) if date is None else argument((False, name, date))

        def shock(name: str, date: int | None) -> Any:
            zero = jnp.zeros(self.shocks.of(name).shape)
            if date is not None and date > 0:
                self._ahead[name] = None
            # A future shock is zero in expectation.
            return zero if date is None or date > 0 else argument((True, name, date))

        return by_name(self.model.equations(Dated(variable), Dated(shock), p))

    def _entries(self, use: Use) -> np.ndarray:
        return (self.shocks if use[0] else self.variables).of(use[1])

    def _record(self) -> None:
        """Trace the equations, and note their names and each variable and shock that they use."""

        def argument(use: Use) -> jax.Array:
            at = self._entries(use)
            if use not in self.uses:
                self.uses[use] = self.width + np.arange(at.size).reshape(at.shape)
                self.width += at.size
            return jnp.ones(at.shape)

        found = self._call(argument, jnp.ones(len(self.variables)), self.parameters({}))
        for name, value in found.items():
            if jnp.issubdtype(jnp.result_type(value), jnp.bool_):
                raise InputError(f"Equation {name} is a comparison. Write left - right, not ==.")
            vector = [f"{name}[{k}]" for k in range(jnp.size(value))]
            self.equations += vector if jnp.ndim(value) else [name]

    def residuals(self, deviations: jax.Array, steady: jax.Array, p: Parameters) -> jax.Array:
        """The equations, with each use (`width` entries in all) this far from the steady state."""

        def argument(use: Use) -> jax.Array:
            level = 0.0 if use[0] else pick(steady, self._entries(use))
            return level + pick(deviations, self.uses[use])

        return jnp.concatenate([jnp.ravel(r) for r in self._call(argument, steady, p).values()])

    @property
    def only_ahead(self) -> list[str]:
        """The shocks that traced equations use only with a lead."""
        return [
            name for name in self._ahead if not any(use[:2] == (True, name) for use in self.uses)
        ]

    @functools.cached_property
    def used_variables(self) -> np.ndarray:
        """The variable behind each entry of the uses. For a shock it is one past the last."""
        found = np.full(self.width, len(self.variables))
        for (is_shock, name, _), columns in self.uses.items():
            if not is_shock:
                found[columns] = self.variables.of(name)
        return found

    def retimed(self, names: list[str], shift: int) -> "Structure":
        """The arrangement of the same Jacobian, with these variables' dates moved by `shift`."""
        moved = copy.copy(self)
        moved.uses = {
            (is_shock, name, date + shift * (name in names and not is_shock)): columns
            for (is_shock, name, date), columns in self.uses.items()
        }
        moved._arrange()
        return moved

    def _arrange(self) -> None:
        """Set `states`, `forward`, `owners`, and how the Jacobian becomes [A B C D]."""
        # The label of the variable or shock that each entry of z stands for.
        self.owners = list(self.variables.labels)
        links: list[tuple[int, int]] = []  # an auxiliary variable equals this (block, entry)
        made: dict[tuple[int, int], int] = {}
        lag, now, lead, impulse = range(4)

        def copy_of(term: tuple[int, int]) -> int:
            if term not in made:
                made[term] = len(self.owners)
                self.owners.append(
                    (self.shocks.labels if term[0] == impulse else self.owners)[term[1]]
                )
                links.append(term)
            return made[term]

        def place(is_shock: bool, entry: int, date: int) -> tuple[int, int]:
            if date == 0:
                return (impulse if is_shock else now), entry
            entry = copy_of((impulse, entry)) if is_shock else entry
            block = lag if date < 0 else lead
            for _ in range(abs(date) - 1):
                entry = copy_of((block, entry))
            return block, entry

        terms = [
            place(use[0], int(k), use[2]) for use in self.uses for k in self._entries(use).flat
        ]
        self.states, self.forward = (
            np.array(sorted({k for b, k in terms + links if b == block}), int)
            for block in (lag, lead)
        )
        blocks: list[Any]
        blocks = [self.states, range(len(self.owners)), self.forward, range(len(self.shocks))]
        columns = [(block, int(k)) for block, entries in enumerate(blocks) for k in entries]
        column_of = {term: column for column, term in enumerate(columns)}

        self.splits = np.cumsum([len(entries) for entries in blocks[:-1]])
        # Which column of the Jacobian each column takes; `width` is one of zeros.
        self.sources = np.full(len(columns), self.width)
        self.sources[[column_of[term] for term in terms]] = np.arange(self.width)
        self.auxiliary_rows = np.zeros((len(links), len(columns)))
        for row, term in zip(self.auxiliary_rows, links, strict=True):
            row[column_of[now, made[term]]], row[column_of[term]] = 1.0, -1.0


_structure = functools.lru_cache(maxsize=16)(Structure)


def structure_of(model: Model) -> Structure:
    """Give the model's structure, cached because compiled code is keyed on it."""
    check_model(model)
    return _structure(model)
