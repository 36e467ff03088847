"""A planner's problem: minimise E sum discount^t loss[t], subject to a model's equations.

The equations are fewer than the variables. This file finds the optimum's steady state, and the
derivatives there, with respect to u: the variables and shocks at each date at which they are used.
"""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.arguments import STEADY, Dated
from netvol.dsge.linearity import is_linear, is_polynomial
from netvol.dsge.model import Model, Size
from netvol.dsge.names import Names, words
from netvol.dsge.policy.loss import Loss, LossFunction, check_loss
from netvol.dsge.prepared import PreparedLoss
from netvol.dsge.solvers.first_order import first_order, levels
from netvol.dsge.structure import Structure, by_name, prepared_of, value_of
from netvol.errors import InputError
from netvol.inference.parameters import Parameters
from netvol.messages import unknown
from netvol.numerics.backends import namespace
from netvol.numerics.roots import find_root, least_norm_root, pseudo_inverse, solve_least_norm

Values = Mapping[str, jax.Array]


class Expansion(NamedTuple):
    """The equations to first order and the loss to second order, at one steady state."""

    residuals: jax.Array  # (equations,)
    jacobian: jax.Array  # (equations, u)
    gradient: jax.Array  # of the loss, (u,)
    curvature: jax.Array  # of loss + multipliers' equations, (u, u)
    discount: Any


class Optimum(NamedTuple):
    """The steady state under commitment, and the expansions there."""

    steady: jax.Array
    multipliers: jax.Array
    true: Expansion
    believed: Expansion


class Problem:
    """A model without its policy rule, and the loss that a planner minimises in it."""

    def __init__(
        self,
        model: Model,
        loss: LossFunction,
        discount: Size,
        replaces: str | Iterable[str],
        beliefs: Mapping[str, Size],
    ) -> None:
        check_loss(loss)
        self.model, self.discount, self.beliefs = model, discount, dict(beliefs)
        self.replaces, self._loss_function = words(replaces), loss
        self.shapes: dict[str, tuple[int, ...]] = {}  # of the equations that are kept
        self._odd_dates: set[str] = set()
        self.structure = structure = Structure(dataclasses.replace(model, equations=self._closed))
        self.loss = Loss(loss, structure)
        self.count = sum(int(np.prod(shape)) for shape in self.shapes.values())
        self._ruled = Structure(model) if self.replaces and not model.steady_state else None

        # For each entry of u: its date, and a column that marks its variable, if it is no shock.
        self.dates = np.zeros(structure.width, int)
        self.marks = np.zeros((len(structure.variables), structure.width))
        for (is_shock, name, date), at in structure.uses.items():
            self.dates[at] = date
            if not is_shock:
                self.marks[structure.variables.of(name), at] = 1.0
        counted = np.concatenate([structure.uses[False, *use].ravel() for use in self.loss.uses])
        self._counted = np.arange(structure.width) == counted[:, None]
        own = isinstance(loss, PreparedLoss) and loss.equations is prepared_of(model)
        self._prepared = cast(PreparedLoss, loss) if own and not (replaces or beliefs) else None
        self.linear = self._prepared.linear if self._prepared else is_linear(structure)
        # Newton's method in NumPy takes its Jacobian from the expansion, which holds STEADY fixed.
        self.in_numpy = bool(self._prepared) and STEADY not in self._odd_dates
        self.quadratic = False
        jax.eval_shape(self._classify)

    def _closed(self, x: Any, e: Any, p: Any) -> dict[str, Any]:
        """The equations that are kept, and zeros for the missing, which `Structure` wants."""

        def variable(name: str, date: int | None) -> Any:
            self._odd_dates |= {STEADY} if date is None else set()
            return getattr(x[STEADY if date is None else date], name)

        def shock(name: str, date: int | None) -> Any:
            self._odd_dates |= {"future shock"} if date is not None and date > 0 else set()
            return getattr(e[STEADY if date is None else date], name)

        found = by_name(self.model.equations(Dated(variable), Dated(shock), p))
        for name in self.replaces:
            if name not in found:
                raise unknown("equation", name, found)
        self._loss_function(Dated(variable), p)  # so that what it uses is part of u
        kept = {name: value for name, value in found.items() if name not in self.replaces}
        self.shapes = {name: jnp.shape(value) for name, value in kept.items()}
        count, size = sum(map(jnp.size, kept.values())), len(Names("", self.model.variables))
        if count >= size:
            raise InputError(
                f"The model has {count} equations for {size} variables, so policy has nothing to "
                "choose. Leave out the policy rule, or name its equation in `replaces`."
            )
        return {**kept, "(left to policy)": jnp.zeros(size - count)}

    def _classify(self) -> None:
        """Check the beliefs and the discount factor, and see if the problem is quadratic."""
        p = self.structure.parameters({})
        self.structure.parameters({name: value_of(v, p) for name, v in self.beliefs.items()})
        if value_of(self.discount, p).ndim:
            raise InputError(f"The discount factor {self.discount!r} must be a single number.")
        steady = jnp.ones(len(self.marks))
        self.quadratic = (
            self.linear
            and STEADY not in self._odd_dates
            and (
                self._prepared.quadratic
                if self._prepared
                else is_polynomial(lambda u: self.loss.total(u, steady, p), len(self.loss.rows), 2)
            )
        )
        if not self.linear and "future shock" in self._odd_dates:
            raise InputError(
                "Optimal policy cannot take a future shock in a nonlinear model. Add a variable "
                "that equals the shock, and use its lead."
            )

    def gather(self, discount: jax.Array) -> jax.Array:
        """The matrix that adds a gradient by u up by variable.

        A use d periods ahead was made d periods ago, and is discounted accordingly.
        """
        return discount ** -self.dates.astype(float) * self.marks

    def _parameters(self, values: Values) -> Parameters:
        """Add the derived parameters to all the given ones. Prepared equations stay in NumPy."""
        if not self._prepared:
            return self.structure.parameters(values)
        return Parameters({**values, **self._prepared.equations.derived(Parameters(values))})

    def _expand(self, values: Values, steady: jax.Array, multipliers: Any) -> Expansion:
        """Take the derivatives at `steady`. Without `multipliers`, the curvature is the loss's."""
        p = self._parameters(values)
        if self._prepared:
            discount = (
                getattr(p, self.discount) if isinstance(self.discount, str) else self.discount
            )
            found = self._prepared.expand(self.structure.uses, p, steady, multipliers)
            return Expansion(*found, discount)
        still = jnp.zeros(self.structure.width)

        def equations(u: jax.Array) -> jax.Array:
            return self.structure.residuals(u, steady, p)[: self.count]

        def slope(counted: jax.Array) -> Any:
            return (jax.grad(self.loss.total)(counted, steady, p),) * 2

        jacobian, residuals = jax.jacfwd(lambda u: (equations(u),) * 2, has_aux=True)(still)
        hessian, gradient = jax.jacfwd(slope, has_aux=True)(jnp.zeros(len(self._counted)))
        curvature = self._counted.T @ hessian @ self._counted
        if multipliers is not None and not self.linear:
            curvature += jax.hessian(lambda u: multipliers @ equations(u))(still)
        discount = value_of(self.discount, p)
        return Expansion(residuals, jacobian, gradient @ self._counted, curvature, discount)

    def _both(self, values: Values, steady: jax.Array, multipliers: Any = None) -> Any:
        """The true expansion and the believed one, from one piece of compiled code."""
        if not self.beliefs:
            return (self._expand(values, steady, multipliers),) * 2
        p = self.structure.parameters(values)
        pairs = {
            name: jnp.stack(jnp.broadcast_arrays(values[name], value_of(size, p)))
            for name, size in self.beliefs.items()
        }
        found = jax.vmap(lambda own: self._expand({**values, **own}, steady, multipliers))(pairs)
        return [Expansion(*(part[k] for part in found)) for k in range(2)]

    def _start(self, values: Values) -> Any:
        """The point from which the search for the optimum's steady state starts."""
        if self._ruled:
            return levels(self._ruled, first_order(self._ruled, values))
        given = self.model.steady_state
        p = self._parameters(values)
        if self._prepared and not any(isinstance(v, jax.Array) for v in values.values()):
            return np.array([*self._prepared.equations.steady_state(p).values()])
        return self.structure.variables.pack(given(p) if given else self.model.guess)

    def _conditions(self, true: Expansion, believed: Expansion, multipliers: Any) -> Any:
        """The equations and the first-order conditions, in a steady state."""
        marginal = believed.gradient + multipliers @ believed.jacobian
        conditions = self.gather(believed.discount) @ marginal
        return namespace(conditions).concatenate([true.residuals, conditions])

    def _slopes(self, true: Expansion, believed: Expansion) -> Any:
        """The Jacobian of `_conditions` in the variables and then the multipliers."""
        gather = self.gather(believed.discount)
        xp, by_multiplier = namespace(gather), gather @ believed.jacobian.T
        by_variable = xp.vstack([true.jacobian, gather @ believed.curvature]) @ self.marks.T
        return xp.hstack([by_variable, xp.pad(by_multiplier, ((self.count, 0), (0, 0)))])

    @np.errstate(all="ignore")
    def optimum(self, values: Values) -> Optimum:
        """Find the steady state under commitment, and expand the problem there.

        It runs in NumPy on NumPy's values, which a problem must be `in_numpy` to be given.
        """
        start, size = self._start(values), len(self.marks)
        true, believed = self._both(values, start)
        if self.quadratic:  # then one step of Newton's method is exact, and the derivatives stay
            gaps = self._conditions(true, believed, np.zeros(self.count))
            step = solve_least_norm(self._slopes(true, believed), -gaps)
            u = step[:size] @ self.marks
            true, believed = (
                at._replace(
                    residuals=at.residuals + at.jacobian @ u,
                    gradient=at.gradient + at.curvature @ u,
                )
                for at in (true, believed)
            )
            return Optimum(start + step[:size], step[size:], true, believed)

        def conditions(point: jax.Array) -> jax.Array:
            true, believed = self._both(values, point[:size])
            return self._conditions(true, believed, point[size:])

        def slopes(point: Any) -> np.ndarray:
            return self._slopes(*self._both(values, point[:size], point[size:]))

        gather, xp = self.gather(believed.discount), namespace(start)
        first = -pseudo_inverse(gather @ believed.jacobian.T) @ gather @ believed.gradient
        guess = xp.append(start, first)
        if xp is np:
            point = least_norm_root(conditions, slopes, guess)
        else:
            point = find_root(conditions, jax.lax.stop_gradient(guess), solve_least_norm)
        return Optimum(point[:size], point[size:], *self._both(values, point[:size], point[size:]))
