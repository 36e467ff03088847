"""The calibration of Petrella and Santoro (2010), and the shares and weights that it implies.

The values and symbols are those of their section 2. The suffix _n is the sector of non-durable
goods, and _d that of durable goods.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.errors import InputError

SECTORS = ("n", "d")

# name: (value, range, meaning)
CALIBRATION = {
    "beta": (0.993, "(0, 1)", "the discount factor"),
    "sigma": (1.0, "(0, inf)", "the inverse of the intertemporal elasticity"),
    "mu_n": (0.682, "(0, 1)", "the weight of non-durables in utility"),
    "nu": (3.0, "[0, inf)", "the inverse of the Frisch elasticity"),
    "lambda": (1.0, "(0, inf)", "the mobility of labour between sectors"),
    "delta": (0.025, "(0, 1]", "the depreciation of durables"),
    "xi": (600.0, "[0, inf)", "the cost of adjusting the stock of durables"),
    "alpha_n": (0.6, "[0, 1)", "the share of materials in the cost of non-durables"),
    "alpha_d": (0.6, "[0, 1)", "the share of materials in the cost of durables"),
    "gamma_nn": (0.899, "[0, 1]", "non-durables' share in the materials for non-durables"),
    "gamma_nd": (0.688, "[0, 1]", "non-durables' share in the materials for durables"),
    "theta_n": (0.75, "[0, 1)", "the chance that a non-durable's price stays for a quarter"),
    "theta_d": (0.75, "[0, 1)", "the chance that a durable's price stays for a quarter"),
    "epsilon_n": (11.0, "(1, inf)", "the elasticity of substitution among non-durables"),
    "epsilon_d": (11.0, "(1, inf)", "the elasticity of substitution among durables"),
    "technology_n_persistence": (0.95, "(-1, 1)", "a persistence"),
    "technology_d_persistence": (0.95, "(-1, 1)", "a persistence"),
    "technology_n_sd": (0.02, "[0, inf)", "a standard deviation"),
    "technology_d_sd": (0.02, "[0, inf)", "a standard deviation"),
    "cost_push_n_sd": (0.02, "[0, inf)", "a standard deviation"),
    "cost_push_d_sd": (0.02, "[0, inf)", "a standard deviation"),
    # The paper's unit shock, read as one percentage point.
    "monetary_sd": (0.01, "[0, inf)", "a standard deviation"),
    "smoothing": (0.7, "[0, 1)", "the weight of the last interest rate in the rule"),
    "inflation_response": (1.5, "(-inf, inf)", "the rule's response to aggregate inflation"),
    "gap_response": (0.0, "(-inf, inf)", "the rule's response to the consumption gap"),
}
DEFAULTS = {name: value for name, (value, _, _) in CALIBRATION.items()}
_AT_ONE = {"theta": " At 1, prices never change.", "alpha": " At 1, the sector uses no labour."}


def fault(changes: Mapping[str, Any]) -> str | None:
    """What is wrong with these values, if anything."""
    for name, (_, span, meaning) in CALIBRATION.items():
        if np.ndim(value := changes.get(name, DEFAULTS[name])):
            return f"{name} takes one number."
        lower, upper = map(float, span[1:-1].split(","))
        at_an_end = (value == lower and span[0] == "[") or (value == upper and span[-1] == "]")
        if not (lower < value < upper or at_an_end):
            limits = [f"{'at least' if span[0] == '[' else 'above'} {lower:g}"]
            limits += [f"{'at most' if span[-1] == ']' else 'below'} {upper:g}"] * (upper < np.inf)
            why = _AT_ONE.get(name[:5], "") if value >= 1 else ""
            return f"{name} is {value:g}. As {meaning}, it must be {' and '.join(limits)}.{why}"
    if all(changes.get(f"theta_{s}") == 0 for s in SECTORS):
        return "With theta_n and theta_d both 0 no price is sticky, so policy has no real effect."
    return None


def check(changes: Mapping[str, Any]) -> None:
    if cause := fault(changes):
        raise InputError(cause)


def derived(p: Any) -> dict[str, Any]:
    """Give the steady-state shares, and the weights that are defined below the welfare loss (20).

    Sales are in units of total consumption spending.
    """
    mu_d, user_cost = 1 - p.mu_n, 1 - p.beta * (1 - p.delta)
    big_theta = p.mu_n + mu_d * p.delta / user_cost
    omega = p.mu_n / big_theta
    # cost_ij is the share of sector i's goods in sector j's costs.
    cost_nn, cost_dn = p.alpha_n * p.gamma_nn, p.alpha_n * (1 - p.gamma_nn)
    cost_nd, cost_dd = p.alpha_d * p.gamma_nd, p.alpha_d * (1 - p.gamma_nd)
    determinant = (1 - cost_nn) * (1 - cost_dd) - cost_nd * cost_dn
    sales_n = ((1 - cost_dd) * omega + cost_nd * (1 - omega)) / determinant
    sales_d = (cost_dn * omega + (1 - cost_nn) * (1 - omega)) / determinant
    phi = (1 - p.alpha_n) * sales_n

    def over_kappa(theta: Any) -> Any:
        return theta / ((1 - p.beta * theta) * (1 - theta))

    weight_n = phi * p.epsilon_n * over_kappa(p.theta_n)
    weight_d = (1 - phi) * p.epsilon_d * over_kappa(p.theta_d)
    return {
        "mu_d": mu_d,
        "user_cost": user_cost,
        "big_theta": big_theta,
        "omega": omega,
        "phi": phi,
        "varsigma": weight_n + weight_d,
        "varpi": weight_n / (weight_n + weight_d),
        "big_s": mu_d * p.xi / big_theta + (1 - p.delta) * (1 - omega) / p.delta**2,
        **{"cost_nn": cost_nn, "cost_dn": cost_dn, "cost_nd": cost_nd, "cost_dd": cost_dd},
        **{"sales_n": sales_n, "sales_d": sales_d},
    }
