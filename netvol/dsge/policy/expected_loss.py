"""A model's mean loss: as a table by component and shock, and as a pure function."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from netvol.dsge.model import Model, Size, check_model, notes_of
from netvol.dsge.policy.loss import Loss, LossFunction, loss_of, total_loss
from netvol.dsge.policy.outcomes import cautions, evaluate
from netvol.dsge.policy.planner import Planner, check_discount
from netvol.dsge.structure import value_of
from netvol.errors import InputError
from netvol.runtime.precision import in_double_precision

STEADY_PART = "(steady state)"


def _chosen(model: Model, loss: LossFunction | None, discount: Size) -> Loss:
    """Check the arguments, and give the loss that was passed or else the model's own."""
    check_model(model)
    if not isinstance(discount, str):
        check_discount(discount)
    if loss is None:
        if not isinstance(model.equations, Planner):
            raise InputError("Give a loss. Only a model from optimal_policy has one of its own.")
        loss = model.equations.problem.loss.function
    return loss_of(model, loss)


@in_double_precision
def expected_loss(
    model: Model,
    loss: LossFunction | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    discount: Size = 1.0,
) -> pd.DataFrame:
    """Tabulate the mean of a loss, by shock and by component.

    Args:
        model: Any model.
        loss: A function of `(x, p)` that returns a number or a dict of components. A model from
            `optimal_policy` brings its own.
        parameters: Values in place of the model's defaults.
        discount: A number or a parameter's name. At 1 the mean is unconditional. With b below one
            it is (1 - b) E sum b^t loss[t] from the steady state.

    Returns:
        A row for each shock and a column for each component, which add up. A loss in the steady
        state itself is a last row. `attrs["notes"]` holds any cautions.

    Raises:
        InputError: There is no loss, or the model has no unique stable solution.

    Example:
        >>> table = netvol.expected_loss(netvol.load("models/inflation_targeting.py"))
        >>> list(table.columns), round(float(table.sum().sum()), 3)
        (['inflation', 'gap'], 0.107)
    """
    form = _chosen(model, loss, discount)
    found = evaluate(form, discount, 1, parameters or {})
    level, by_shock = found.discounted
    table = pd.DataFrame(by_shock.T, form.structure.shocks.labels, form.names)
    if np.abs(level).max() > 1e-20:
        table.loc[STEADY_PART] = level
    table = table.rename_axis("shock")
    table.attrs["notes"] = [
        *notes_of(model, parameters or {}),
        *cautions(form, found._replace(mean=found.discounted)),
    ]
    return table


@in_double_precision
def loss_function(
    model: Model, loss: LossFunction | None = None, *, discount: Size = 1.0
) -> Callable[[Mapping[str, Any]], jax.Array]:
    """Give the total of `expected_loss` as a pure JAX function of a dict of parameters.

    Args:
        model: Any model.
        loss: A function of `(x, p)`, as in `expected_loss`.
        discount: A number or a parameter's name, as in `expected_loss`.

    Returns:
        A function that works under jit, vmap and grad, and needs double precision. It is inf where
        the model has no unique stable solution.

    Raises:
        InputError: There is no loss, or it is not one that netvol can take.

    Example:
        >>> import jax
        >>> jax.config.update("jax_enable_x64", True)
        >>> loss = netvol.loss_function(netvol.load("models/inflation_targeting.py"))
        >>> round(float(loss({"slope": 0.1})), 3)
        0.107
    """
    form = _chosen(model, loss, discount)

    def function(parameters: Mapping[str, Any]) -> jax.Array:
        if jnp.result_type(float) != jnp.float64:
            raise InputError(
                'The loss needs double precision. Call jax.config.update("jax_enable_x64", True).'
            )
        factor = value_of(discount, form.structure.parameters(parameters))
        return total_loss(form, parameters, factor)

    return jax.jit(function)
