"""The multi-sector New Keynesian model of Saijo (2025), section 3 and appendix C.

Every variable is the log of its ratio to the steady state, and the equations are the exact ones in
levels. So a sector may have no capital, no inputs or no consumers. Prices are relative to that of
consumption. In `inputs` and `investment`, buyers are in rows.
"""

import functools
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.numpy import exp

from netvol.dsge.model import Model
from netvol.numerics.backends import namespace

# The calibration of section 5.2, with its symbols.
PARAMETERS = {
    "discount_factor": 0.998,  # beta
    "depreciation": 0.025,  # delta
    "risk_aversion": 1.0,  # sigma
    "labor_mobility": 1.0,  # nu
    "consumption_elasticity": 1.0,  # epsilon_c
    "input_elasticity": 0.1,  # epsilon_m
    "investment_elasticity": 0.1,  # epsilon_q
    "adjustment_cost": 0.5,  # kappa
    "demand_elasticity": 21.0,  # theta
    "rate_smoothing": 0.5,  # rho_R
    "inflation_response": 2.0,  # phi_Pi
    "output_response": 0.05,  # phi_Y
}
AGGREGATES = ("gdp", "consumption", "investment", "hours", "inflation", "interest_rate")
_BY_SECTOR = (
    "price output sector_hours marginal_cost rental capital sector_investment capital_value "
    "cost_sum revenue_sum dispersion tfp"
)
# The equations that carry each risk wedge, of equations (27) to (31).
WEDGES = {
    "precautionary_saving": ("bonds",),
    "capital_return": ("capital",),
    "investment_adjustment": ("investment",),
    "pricing": ("expected costs", "expected revenues"),
}


def _price_index(weights: Any, prices: Any, elasticity: Any) -> Any:
    """The log of a CES index, which is Cobb-Douglas at an elasticity of one."""
    unit = jnp.abs(elasticity - 1) < 1e-9
    power = jnp.where(unit, 1.0, 1 - elasticity)
    mean = weights @ jnp.where(unit, prices, jnp.expm1(power * prices))
    return jnp.where(unit, mean, jnp.log1p(jnp.where(unit, 0.0, mean)) / power)


def equations(x: Any, e: Any, p: Any) -> dict[str, Any]:
    """The residual of each equilibrium condition, by name."""
    past, future = x[-1], x[1]
    beta, delta, kappa = p.discount_factor, p.depreciation, p.adjustment_cost
    theta, xi, nu = p.demand_elasticity, p.price_stickiness, p.labor_mobility

    utility, next_utility = (-p.risk_aversion * at.consumption for at in (x, future))  # (C.56)
    input_price = _price_index(p.inputs, x.price, p.input_elasticity)  # (C.69)
    capital_price = _price_index(p.investment, x.price, p.investment_elasticity)  # (C.71)
    inflation = x.price - past.price + x.inflation  # (C.81)
    next_inflation = future.price - x.price + future.inflation
    reset = x.cost_sum - x.revenue_sum - x.price  # (C.77), over the sector's price
    growth = exp(x.sector_investment - past.sector_investment)
    next_growth = exp(future.sector_investment - x.sector_investment)
    installed = 1 - kappa / 2 * (growth - 1) ** 2

    # Each factor is paid a fixed share of costs, (C.67) and (C.68).
    costs = x.marginal_cost + x.dispersion + x.output
    wage, materials = costs - x.sector_hours, costs - input_price
    factors = (
        p.capital_share * past.capital
        + p.labor_share * x.sector_hours
        + (1 - p.capital_share - p.labor_share) * materials
    )
    demand = (  # (C.64), (C.70) and (C.72)
        p.sold_to_consumers * exp(x.consumption - p.consumption_elasticity * x.price)
        + exp(-p.input_elasticity * x.price)
        * (exp(materials + p.input_elasticity * input_price) @ p.sold_as_inputs)
        + exp(-p.investment_elasticity * x.price)
        * (exp(x.sector_investment + p.investment_elasticity * capital_price) @ p.sold_as_capital)
    )
    target_rate = p.inflation_response * x.inflation + p.output_response * x.gdp
    return {
        "labor supply": utility + wage - (x.sector_hours - x.hours) / nu,  # (C.57)
        "hours": exp(x.hours * (1 + 1 / nu)) - p.wage_shares @ exp(x.sector_hours * (1 + 1 / nu)),
        "bonds": exp(utility) - exp(next_utility + x.interest_rate - future.inflation),  # (C.59)
        "capital": exp(x.capital_value)  # (C.60)
        - (1 - beta * (1 - delta)) * exp(next_utility + future.rental)
        - beta * (1 - delta) * exp(future.capital_value),
        "investment": exp(utility + capital_price)  # (C.61)
        - exp(x.capital_value) * (installed - kappa * (growth - 1) * growth)
        - beta * kappa * exp(future.capital_value) * (next_growth - 1) * next_growth**2,
        "accumulation": exp(x.capital)  # (C.63)
        - (1 - delta) * exp(past.capital)
        - delta * installed * exp(x.sector_investment),
        "price index": _price_index(p.consumption_share, x.price, p.consumption_elasticity),
        "production": x.dispersion + x.output - x.aggregate_tfp - x.tfp - factors,  # (C.66)
        "rental": x.rental + past.capital - costs,
        "dispersion": exp(x.dispersion)  # (C.74), which lacks the lag
        - (1 - xi) * exp(-theta * reset)
        - xi * exp(theta * inflation + past.dispersion),
        "markets": exp(x.output) - demand,  # (C.75)
        "expected costs": exp(x.cost_sum)  # (C.78)
        - (1 - beta * xi) * exp(utility + x.marginal_cost + x.output)
        - beta * xi * exp(theta * next_inflation + future.cost_sum),
        "expected revenues": exp(x.revenue_sum)  # (C.79)
        - (1 - beta * xi) * exp(utility + x.output)
        - beta * xi * exp(theta * next_inflation - future.inflation + future.revenue_sum),
        "prices": 1 - (1 - xi) * exp((1 - theta) * reset) - xi * exp((theta - 1) * inflation),
        "gdp": exp(x.gdp)  # (C.82)
        - (1 - p.saving_rate) * exp(x.consumption)
        - p.saving_rate * exp(x.investment),
        "total investment": exp(x.investment)  # (C.83)
        - p.investment_shares @ exp(capital_price + x.sector_investment),
        "policy": x.interest_rate  # (C.84)
        - p.rate_smoothing * past.interest_rate
        - (1 - p.rate_smoothing) * target_rate,
        "aggregate tfp": x.aggregate_tfp
        - p.aggregate_persistence * past.aggregate_tfp
        - e.aggregate,
        "sector tfp": x.tfp - p.sector_persistence * past.tfp - e.sector,
    }


def steady_levels(p: Any) -> dict[str, Any]:
    """Each sector's steady state (C.2), where all prices and total consumption are one.

    A sector's weight in hours is its share of the wage bill, so no iteration is needed.
    """
    xp, nu = namespace(p.inputs), p.labor_mobility
    cost = 1 - 1 / p.demand_elasticity
    capital = cost * p.capital_share / (1 / p.discount_factor - 1 + p.depreciation)
    materials = cost * (1 - p.capital_share - p.labor_share)
    bought = materials[:, None] * p.inputs + p.depreciation * capital[:, None] * p.investment
    output = xp.linalg.solve(xp.eye(len(bought)) - bought.T, p.consumption_share)
    output = xp.maximum(output, 0.0)  # rounding, in a sector that nobody buys from
    wages = cost * p.labor_share * output
    return {
        "output": output,
        "materials": materials * output,
        "capital": capital * output,
        "investment": p.depreciation * capital * output,
        "wages": wages,
        "hours": wages.sum() * (wages / wages.sum()) ** (nu / (1 + nu)),
    }


def _steady_shares(p: Any) -> dict[str, Any]:
    """The steady-state shares that weigh the terms of the equations."""
    levels = steady_levels(p)
    investment = levels["investment"].sum()
    # A sector without buyers weighs nothing. It is the limit of one with very few consumers.
    active = levels["output"] > 1e-12
    per_unit = jnp.where(active, 1 / levels["output"], 0.0)
    return {
        "sold_to_consumers": jnp.where(active, p.consumption_share * per_unit, 1.0),
        "sold_as_inputs": levels["materials"][:, None] * p.inputs * per_unit,
        "sold_as_capital": levels["investment"][:, None] * p.investment * per_unit,
        "wage_shares": levels["wages"] / levels["wages"].sum(),
        "investment_shares": jnp.where(
            investment > 0, levels["investment"] / investment, p.consumption_share
        ),
        "saving_rate": investment / (1 + investment),
    }


@functools.lru_cache(maxsize=8)
def network_model(count: int) -> Model:
    """The model with `count` identical sectors.

    A calibration is a change of its parameters, so that all economies of one size share their
    compiled code.
    """
    ones, even = np.ones(count), np.full((count, count), 1 / count)
    return Model(
        variables={
            **dict.fromkeys((*AGGREGATES, "aggregate_tfp")),
            **dict.fromkeys(_BY_SECTOR.split(), count),
        },
        shocks={"aggregate": "aggregate_sd", "sector": "sector_sd"},
        parameters={
            **PARAMETERS,
            "labor_share": 0.3 * ones,
            "capital_share": 0.2 * ones,
            "consumption_share": ones / count,
            "price_stickiness": 0.5 * ones,
            "inputs": even,
            "investment": even,
            "aggregate_persistence": 0.5,
            "aggregate_sd": 0.01,
            "sector_persistence": 0.8 * ones,
            "sector_sd": 0.01 * ones,
        },
        derived=_steady_shares,
        equations=equations,
        steady_state=lambda p: {},
    )


def counterfactuals(baseline: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The calibrations of the three counterfactual economies in Saijo (2025), section 6.

    That paper does not say who takes the inputs' share of costs when linkages are cut. Here labour
    and capital do, in proportion.
    """
    labor, capital = baseline["labor_share"], baseline["capital_share"]
    count, added = len(labor), labor + capital
    capital = np.divide(capital, added, out=np.zeros(count), where=added > 0)
    changes = {
        "no_linkages": {
            "labor_share": 1 - capital,
            "capital_share": capital,
            "investment": np.eye(count),
        },
        "equal_stickiness": {
            "price_stickiness": np.full(count, baseline["price_stickiness"].mean())
        },
        "equal_consumption": {"consumption_share": np.full(count, 1 / count)},
    }
    return {name: {**baseline, **change} for name, change in changes.items()}
