"""The welfare loss, the Taylor rule and the regimes of Petrella and Santoro (2010)."""

from collections.abc import Callable
from functools import partial
from typing import Any

TARGETS = ("core_inflation", "aggregate_inflation", "consumption_gap", "production_gap")


def welfare(x: Any, p: Any) -> dict[str, Any]:
    """The components of the welfare loss (20) for one period, in the order of Table 2.

    They are multiplied by 100, and lack the factor U_H H.
    """
    scale = 100 * p.big_theta / 2
    composite = p.mu_n * x.consumption_n_gap + p.mu_d * x.stock_gap
    return {
        "durables_smoothing": scale * p.big_s * (x.stock_gap - x[-1].stock_gap) ** 2,
        "inflation_n": scale * p.varsigma * p.varpi * x.inflation_n**2,
        "inflation_d": scale * p.varsigma * (1 - p.varpi) * x.inflation_d**2,
        "consumption": scale * (1 + p.nu) * x.consumption_gap**2,
        "risk_aversion": scale * (p.sigma - 1) / p.big_theta * composite**2,
    }


def _flexible(inflation: str, gap: str, printed: bool, x: Any, p: Any) -> Any:
    """The loss of flexible inflation targeting.

    Appendix G prints no weight on inflation, but Table 2 needs that of the welfare loss.
    """
    weight = 1.0 if printed else p.varsigma
    return weight * getattr(x, inflation) ** 2 + (1 + p.nu) * getattr(x, gap) ** 2


def _taylor(x: Any, e: Any, p: Any) -> Any:
    """The residual of the Taylor rule (19)."""
    aim = p.inflation_response * x.aggregate_inflation + p.gap_response * x.consumption_gap
    return x.rate - p.smoothing * x[-1].rate - (1 - p.smoothing) * aim - e.monetary


def _strict(target: str, x: Any, e: Any, p: Any) -> Any:
    """The residual of strict targeting: one instrument can hold one target at zero."""
    return getattr(x, target)


# Regimes that are an equation, and regimes that are a loss for a committed central bank.
RULES: dict[str, Callable[[Any, Any, Any], Any]] = {
    **{target: partial(_strict, target) for target in TARGETS},
    "taylor_rule": _taylor,
}
MANDATES: dict[str, Callable[[Any, Any], Any]] = {
    "optimal": lambda x, p: sum(welfare(x, p).values()),
    **{
        f"flexible_{inflation}_{gap}{'_as_printed' * printed}": partial(
            _flexible, f"{inflation}_inflation", f"{gap}_gap", printed
        )
        for printed in (False, True)
        for gap in ("consumption", "production")
        for inflation in ("core", "aggregate")
    },
}
