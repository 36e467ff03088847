"""The log-linear economy of Görtz and Tsoukalas (2012), in percent from balanced growth.

Each entry is (left side, right side), and numbers such as C.66 are those of their appendices C.4
and C.5. `s` and `ps` are `x` and `p` as vectors over the two sectors. `capital` is what is
installed at the end of the quarter, and `tfp` is a growth rate. docs/news-banks.md lists the
corrections to the printed equations.

Where they lag output, investment or leverage, the definitions are written out here, since each
state that is spared makes the filter faster.
"""

from typing import Any

import jax.numpy as jnp

from netvol.papers.gortz_tsoukalas.sectors import BySector

Sides = dict[str, tuple[Any, Any]]


def _optional(x: Any, process: str, present: list[str]) -> Any:
    """Give a shock process, or zero in a variant that lacks it."""
    return getattr(x, process) if process in present else 0.0


def _capital_trend(x: Any, p: Any) -> Any:
    """The growth of the trend in investment and capital."""
    return x.tfp_i / (1 - p.capital_share_i)


def _trend(x: Any, p: Any) -> Any:
    """The growth of the trend in output, consumption, wages and equity."""
    return x.tfp_c + p.capital_share_c * _capital_trend(x, p)


def _investment(x: Any, p: Any) -> Any:  # C.67
    return (p.investment_shares * BySector(x).investment).sum()


def _output(x: Any, p: Any) -> Any:  # C.66
    c, i = p.output_shares
    return c * x.consumption + i * (_investment(x, p) + x.relative_price) + x.gdp_error


def _rental(x: Any, p: Any) -> Any:  # C.42
    return BySector(p).utilisation_cost * BySector(x).utilisation


def _surviving_capital(x: Any, p: Any) -> Any:
    return BySector(x)[-1].capital + BySector(x).asset_value - _capital_trend(x, p)


def firms(x: Any, p: Any, processes: list[str]) -> Sides:
    s, ps, beta = BySector(x), BySector(p), p.discount_factor
    a, stickiness, indexation = ps.capital_share, ps.price_stickiness, ps.price_indexation
    common, rental = _optional(x, "common_tfp", processes), _rental(x, p)
    services = s.utilisation + _surviving_capital(x, p)  # capital services, C.45
    used = x.consumption + (p.capital_income * s.utilisation).sum()
    cost = a * rental + (1 - a) * x.wage - common - jnp.stack([0.0, x.relative_price])  # C.38
    slope = (1 - stickiness * beta) * (1 - stickiness) / stickiness
    prices = beta * s[1].inflation + indexation * s[-1].inflation + slope * cost
    return {
        "production (C.64, C.65)": (
            jnp.stack([used, x.investment]),
            (1 + p.mean_price_markup) * (a * services + (1 - a) * s.hours + common),
        ),
        "factor demand (C.37)": (rental - x.wage, s.hours - services),
        "prices (C.39)": (s.inflation, prices / (1 + indexation * beta) + s.price_markup),
        "relative price (C.17)": (
            x.relative_price - x[-1].relative_price,
            x.inflation_i - x.inflation_c,
        ),
    }


def households(x: Any, p: Any) -> Sides:
    past, future, beta, h = x[-1], x[1], p.discount_factor, p.habit / p.growth
    last_trend, trend, next_trend = (_trend(at, p) for at in (past, x, future))
    surplus = x.consumption - h * (past.consumption - trend)
    next_surplus = future.consumption + next_trend - h * x.consumption
    habits = (h * beta * next_surplus - surplus) / (1 - h * beta) / (1 - h)

    stickiness, indexation = p.wage_stickiness, p.wage_indexation
    slope = (1 - stickiness * beta) * (1 - stickiness) / stickiness
    slope /= 1 + p.inverse_frisch * (1 + 1 / p.mean_wage_markup)
    gap = x.wage - (p.inverse_frisch * x.hours + x.preference - x.marginal_utility)
    wages = (
        past.wage
        + indexation * (past.inflation_c + last_trend)
        - (1 + beta * indexation) * (x.inflation_c + trend)
        + beta * (future.wage + future.inflation_c + next_trend)
        - slope * gap
    )
    return {
        "marginal utility (C.40)": (x.marginal_utility, habits + x.preference),
        "saving (C.41)": (
            x.marginal_utility,
            x.rate + future.marginal_utility - next_trend - future.inflation_c,
        ),
        "wages (C.51)": (x.wage, wages / (1 + beta) + x.wage_markup),
    }


def capital(x: Any, p: Any, processes: list[str], banks: str) -> Sides:
    s, efficiency = BySector(x), _optional(x, "investment_efficiency", processes)
    growth, next_growth = (
        s[k].investment - s[k - 1].investment + _capital_trend(x[k], p) for k in (0, 1)
    )
    adjustment = (
        p.capital_growth**2 * p.adjustment_cost * (growth - p.discount_factor * next_growth)
    )
    # In print this is -(1 + rho), with rho = 1 / (reallocation_cost - 1).
    reallocation = p.reallocation_cost / (1 - p.reallocation_cost) * (s.investment - x.investment)
    # The return on capital (C.61) counts the rent from utilisation but not its cost. Without
    # banks, the arbitrage condition (C.20) counts both.
    rent = _rental(x, p) + (0.0 if banks == "none" else s.utilisation)
    payoff = p.rental_weight * rent + (1 - p.rental_weight) * s.capital_price + s.asset_value
    return {
        "investment (C.43, C.44)": (
            s.capital_price + efficiency,
            x.relative_price + adjustment + reallocation,
        ),
        "capital (C.46, C.47)": (
            s.capital,
            (1 - p.renewal) * _surviving_capital(x, p) + p.renewal * (s.investment + efficiency),
        ),
        "return on capital (C.61)": (
            s.capital_return,
            payoff - s[-1].capital_price + _trend(x, p) - _capital_trend(x, p),
        ),
    }


def arbitrage(x: Any, p: Any) -> Sides:
    """The condition that replaces the banks: capital is expected to earn the real rate."""
    future = BySector(x)[1]
    expected = future.capital_return - (1 - p.asset_value_pricing) * future.asset_value
    return {"arbitrage (C.20)": (expected, x.rate - x[1].inflation_c)}


def banking(x: Any, p: Any, processes: list[str], real: bool) -> Sides:
    """The banks' gains, leverage, balance sheets, equity and spreads.

    `asset_gain` and `equity_gain` are nu and eta: a banker's value of one more unit of each.
    """
    s, leverage, rate, patience = BySector(x), p.mean_leverage, p.deposit_rate, p.patience

    def cost_of_funds(k: int) -> Any:
        return x[k - 1].rate - (x[k].inflation_c if real else 0.0)

    def excess(k: int) -> Any:  # the change in R^B - R, in levels
        return (rate + p.mean_spread) * s[k].capital_return - rate * cost_of_funds(k)

    def assets(k: int) -> Any:  # C.60
        return s[k].capital_price + s[k].capital

    def equity_return(k: int) -> Any:  # z2, C.56
        geared = leverage * (excess(k) + p.mean_spread * (assets(k - 1) - s[k - 1].equity))
        return (geared + rate * cost_of_funds(k)) / p.equity_return

    def allowed(k: int) -> Any:  # C.57
        weight = p.mean_asset_gain / (p.divertible - p.mean_asset_gain)
        return s[k].equity_gain + weight * s[k].asset_gain

    discount = (
        x[1].marginal_utility - x.marginal_utility - _trend(x[1], p)
    )  # the discount factor, C.52
    next_return, trend = equity_return(1), _trend(x, p)
    asset_growth = allowed(1) - s.leverage + next_return  # z1, C.55
    retained = p.banker_survival * p.equity_return / p.growth
    errors = [_optional(x, f"{name}_error", processes) for name in ("spread_c", "spread_i")]
    return {
        "gain from assets (C.53)": (
            s.asset_gain,
            (1 - patience) * (discount + excess(1) / p.mean_spread)
            + patience * (asset_growth + s[1].asset_gain),
        ),
        "gain from equity (C.54)": (
            s.equity_gain,
            (1 - patience) * (discount + cost_of_funds(1))
            + patience * (next_return + s[1].equity_gain),
        ),
        "leverage (C.57)": (s.leverage, allowed(0)),
        "balance sheet (C.58)": (assets(0), s.leverage + s.equity),
        "equity (C.59)": (
            s.equity,
            retained * (equity_return(0) + s[-1].equity - trend)
            + (1 - retained) * assets(0)
            + s.equity_shock,
        ),
        "spread (C.62)": (s.spread, s[1].capital_return - cost_of_funds(1) + jnp.stack(errors)),
        "equity growth": (
            x.equity_growth - _optional(x, "equity_growth_error", processes),
            p.growth * ((p.equity_shares * (s.equity - s[-1].equity)).sum() + trend),
        ),
    }


def aggregates(x: Any, e: Any, p: Any) -> Sides:
    past, trend, output_change = x[-1], _trend(x, p), x.output - _output(x[-1], p)
    target = (
        p.inflation_response * x.inflation_c
        + p.inflation_change_response * (x.inflation_c - past.inflation_c)
        + p.growth_response * output_change
    )
    return {
        "policy (C.63)": (
            x.rate,
            p.smoothing * past.rate + (1 - p.smoothing) * target + e.monetary,
        ),
        "output (C.66)": (x.output, _output(x, p)),
        "total investment (C.67)": (x.investment, _investment(x, p)),
        "total hours (C.67)": (x.hours, (p.hours_shares * BySector(x).hours).sum()),
        "output growth": (x.output_growth, output_change + trend),
        "consumption growth": (x.consumption_growth, x.consumption - past.consumption + trend),
        "investment growth": (
            x.investment_growth,
            x.investment - _investment(past, p) + _capital_trend(x, p),
        ),
        "wage growth": (x.wage_growth, x.wage - past.wage + trend),
    }


def disturbances(
    x: Any, e: Any, p: Any, processes: list[str], news: dict[str, tuple[int, ...]]
) -> Sides:
    """The AR(1) shock processes and their news (C.68 to C.76).

    `tfp_c_due[k]` is the sum of all news so far about `tfp_c` in k quarters. One such queue serves
    every horizon, so 4 and 8 quarters take 8 states and not 12.
    """
    sides: Sides = {}
    for name in processes:
        expected = getattr(p, f"{name}_persistence") * getattr(x[-1], name)
        if horizons := news.get(name):
            queue = getattr(x[-1], f"{name}_due")
            arriving = jnp.stack([getattr(e, f"{name}_news{k}") for k in horizons])
            places = jnp.eye(len(queue))[:, [k - 1 for k in horizons]]
            moved = jnp.pad(queue[1:], (0, 1)) + places @ arriving
            sides[f"{name}_due"] = getattr(x, f"{name}_due"), moved
            expected += queue[0]
        sides[name] = getattr(x, name), expected + getattr(e, name)
    return sides
