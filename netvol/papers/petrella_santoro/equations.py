"""The equations of Petrella and Santoro (2010), appendix D, and their flexible-price economy.

All variables are log deviations. `_flex` is a value under flexible prices and `_gap` the distance
from it. The relative price is that of non-durables over that of durables, and each wage is in its
own sector's good. The demands for materials are substituted out.
"""

from typing import Any

from netvol.papers.petrella_santoro.parameters import SECTORS

REAL = (
    *("consumption_n", "consumption_d", "stock", "relative_price"),
    *("output_n", "output_d", "hours_n", "hours_d", "wage_n", "wage_d"),
)
VARIABLES = (
    *("inflation_n", "inflation_d", "core_inflation", "aggregate_inflation", "rate", "real_rate"),
    *("consumption_n", "consumption_d", "consumption_gap", "production_gap"),
    *(f"{name}_gap" for name in REAL),
    *("marginal_cost_n", "marginal_cost_d", "productivity_n", "productivity_d"),
    *(f"{name}_flex" for name in REAL),
    "natural_rate",
)
SHOCKS = ("technology_n", "technology_d", "cost_push_n", "cost_push_d", "monetary")


def _real(x: Any, p: Any, kind: str, real_rate: Any, costs: Any, technology: Any) -> dict[str, Any]:
    """The real equations, which the gaps and the flexible-price economy share.

    `costs` and `technology` are pairs, by sector.
    """

    def at(date: int, names: tuple[str, ...]) -> list[Any]:
        return [getattr(x[date], f"{name}_{kind}") for name in names]

    c_n, c_d, d, q, y_n, y_d, l_n, l_d, w_n, w_d = at(0, REAL)
    next_c, next_d, next_q = at(1, ("consumption_n", "stock", "relative_price"))
    (last_d,), mobility = at(-1, ("stock",)), getattr(p, "lambda")

    def marginal_utility(consumption: Any, stock: Any) -> Any:
        return (1 - p.sigma) * (p.mu_n * consumption + p.mu_d * stock) - consumption

    now, later = marginal_utility(c_n, d), marginal_utility(next_c, next_d)
    services = now + c_n - d - p.xi * (d - last_d - p.beta * (next_d - d))
    rental = (now - q - (1 - p.user_cost) * (later - next_q)) / p.user_cost
    hours = p.phi * l_n + (1 - p.phi) * l_d
    # m_ij is sector j's use of sector i's goods.
    m_nn, m_dd = costs[0] + y_n, costs[1] + y_d
    m_dn, m_nd = m_nn + q, m_dd - q
    made_n = technology[0] + p.cost_nn * m_nn + p.cost_dn * m_dn + (1 - p.alpha_n) * l_n
    made_d = technology[1] + p.cost_nd * m_nd + p.cost_dd * m_dd + (1 - p.alpha_d) * l_d
    sold_n = p.omega * c_n + p.cost_nn * p.sales_n * m_nn + p.cost_nd * p.sales_d * m_nd
    sold_d = (1 - p.omega) * c_d + p.cost_dn * p.sales_n * m_dn + p.cost_dd * p.sales_d * m_dd
    residuals = {
        "euler": now - later - real_rate,
        "durables_demand": services - rental,
        "accumulation": p.delta * c_d - d + (1 - p.delta) * last_d,
        "labour_supply": w_n + now - p.nu * hours - (l_n - hours) / mobility,
        "labour_mobility": (l_n - l_d) / mobility - (w_n - w_d + q),
        "production_n": y_n - made_n,
        "production_d": y_d - made_d,
        "market_n": y_n - sold_n / p.sales_n,
        "market_d": y_d - sold_d / p.sales_d,
        "labour_demand_n": costs[0] - (w_n + l_n - y_n),
        "labour_demand_d": costs[1] - (w_d + l_d - y_d),
    }
    return {f"{name}_{kind}": residual for name, residual in residuals.items()}


def _sector(x: Any, e: Any, p: Any, s: str) -> dict[str, Any]:
    """One sector's Phillips curve, productivity and consumption."""

    def own(values: Any, name: str) -> Any:
        return getattr(values, name.format(s))

    theta = own(p, "theta_{}")
    push = own(x, "inflation_{}") - p.beta * own(x[1], "inflation_{}") - own(e, "cost_push_{}")
    inherited = own(p, "technology_{}_persistence") * own(x[-1], "productivity_{}")
    spent = own(x, "consumption_{}_flex") + own(x, "consumption_{}_gap")
    return {
        # Multiplied by theta, so that it holds for flexible prices too.
        f"phillips_{s}": theta * push
        - (1 - p.beta * theta) * (1 - theta) * own(x, "marginal_cost_{}"),
        f"productivity_{s}": own(x, "productivity_{}") - inherited - own(e, "technology_{}"),
        f"consumption_{s}": own(x, "consumption_{}") - spent,
    }


def economy(x: Any, e: Any, p: Any) -> dict[str, Any]:
    """The residuals of every equation but that of monetary policy."""

    def mean(weight: Any, name: str) -> Any:
        return weight * getattr(x, name.format("n")) + (1 - weight) * getattr(x, name.format("d"))

    now, before = (at.relative_price_gap + at.relative_price_flex for at in (x, x[-1]))
    costs, technology = (x.marginal_cost_n, x.marginal_cost_d), (x.productivity_n, x.productivity_d)
    return {
        **_real(x, p, "gap", x.real_rate - x.natural_rate, costs, (0.0, 0.0)),
        **_real(x, p, "flex", x.natural_rate, (0.0, 0.0), technology),
        **{name: value for s in SECTORS for name, value in _sector(x, e, p, s).items()},
        "relative_price": now - before - x.inflation_n + x.inflation_d,
        "fisher": x.real_rate - x.rate + x[1].inflation_n,
        # Appendix G.
        "core_inflation": x.core_inflation - mean(p.varpi, "inflation_{}"),
        "aggregate_inflation": x.aggregate_inflation - mean(p.phi, "inflation_{}"),
        "consumption_gap": x.consumption_gap - mean(p.omega, "consumption_{}_gap"),
        "production_gap": x.production_gap - mean(p.phi, "output_{}_gap"),
    }
