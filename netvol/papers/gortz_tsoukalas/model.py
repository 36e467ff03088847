"""The model `news-banks` and its variants. docs/news-banks.md describes them."""

from collections.abc import Mapping
from typing import Any

from netvol.dsge.built_in import SWITCH, BuiltIn, Option, built_in, means_no
from netvol.dsge.estimation.observables import column_notes
from netvol.errors import InputError
from netvol.messages import STAND_IN_SUFFIX
from netvol.papers.gortz_tsoukalas import equations, parameters, steady_state
from netvol.papers.gortz_tsoukalas.sectors import each
from netvol.papers.gortz_tsoukalas.stand_ins import FINANCIAL, OBSERVABLES, stand_in_notes

NAME = "news-banks"
_LONGEST_HORIZON = 20
_NONFINANCIAL = tuple(name for name in OBSERVABLES if name not in FINANCIAL)
TABLES = (
    *("table2", "table4", "table5", "table10", "balanced_growth", "news_responses"),
    *("news_correlations", "news_paths", "news_series"),
)


def _horizons(given: list[str]) -> tuple[int, ...]:
    horizons = () if means_no(given) else tuple(sorted({*map(int, given)}))
    if not all(1 <= k <= _LONGEST_HORIZON for k in horizons):
        raise ValueError
    return horizons


def _banks(given: list[str]) -> str:
    if means_no(given):
        return "none"
    if given not in (["nominal"], ["real"], ["true"]):
        raise ValueError
    return "real" if given == ["real"] else "nominal"


def _observables(given: list[str]) -> tuple[str, ...] | None:
    """Read the option `observables`, in which None stands for all.

    They come in one order, so that fits to the same series are seen to have the same data.
    """
    if given == ["all"]:
        return None
    names = {n for word in given for n in (_NONFINANCIAL if word == "nonfinancial" else [word])}
    if not names or names - {*OBSERVABLES}:
        raise ValueError
    return tuple(name for name in OBSERVABLES if name in names)


_QUARTERS = f"quarters ahead from 1 to {_LONGEST_HORIZON}, such as 4,8, or none"
OPTIONS = {
    "news": Option((4, 8), _horizons, _QUARTERS),
    "tfp_news": Option((), _horizons, _QUARTERS),
    "banks": Option("nominal", _banks, "nominal (as published), real or none"),
    "common_tfp": SWITCH,
    "investment_efficiency": SWITCH,
    "measurement_errors": SWITCH,
    "observables": Option(
        None, _observables, f"all, nonfinancial, or some of {', '.join(OBSERVABLES)}"
    ),
}


def _observed(options: dict[str, Any]) -> tuple[str, ...]:
    """Give the variant's observables, and refuse options that do not go with them."""
    possible = _NONFINANCIAL if options["banks"] == "none" else OBSERVABLES
    observed = options["observables"] or possible
    if absent := [name for name in observed if name not in possible]:
        raise InputError(f"Without banks there is no {absent[0]}. Drop it from the observables.")
    if options["measurement_errors"] and not {*observed} & {*FINANCIAL}:
        raise InputError(
            "The measurement errors are in the spreads and equity, and none of these is observed. "
            "Drop the option measurement_errors."
        )
    return observed


class NewsBanks(BuiltIn):
    """The news model, whose results say which of their data are only stand-ins."""


@column_notes.register
def _column_notes(model: NewsBanks, columns: list[str]) -> list[str]:
    return stand_in_notes(columns)


def build(**options: Any) -> BuiltIn:
    """Assemble the variant that these options choose, all of them read and given."""
    banks, observed = options["banks"], _observed(options)
    with_banks, real = banks != "none", banks == "real"
    errors = [f"{name}_error" for name in FINANCIAL if name in observed]
    processes = [
        *each("tfp"),
        *["preference", "gdp_error", *each("price_markup"), "wage_markup"],
        *(each("equity_shock") if with_banks else []),
        *each("asset_value"),
        *(name for name in ("common_tfp", "investment_efficiency") if options[name]),
        *(errors if options["measurement_errors"] else []),
    ]
    news = {
        process: horizons
        for kind, horizons in (("asset_value", options["news"]), ("tfp", options["tfp_news"]))
        for process in (each(kind) if horizons else [])
    }
    # In the order of the published tables.
    sizes = {name: parameters.size(name) for name in (*processes[:4], "monetary", *processes[4:])}
    for process, horizons in news.items():
        for shock in (f"{process}_news{k}" for k in horizons):
            sizes[shock] = parameters.news_size(shock, process, len(horizons))
    estimated = {
        **parameters.STRUCTURAL,
        **{f"{name}_persistence": parameters.persistence(name) for name in processes},
        **{f"{shock}_sd": size for shock, size in sizes.items()},
    }
    calibrated = parameters.CALIBRATED | (parameters.BANKS if with_banks else parameters.NO_BANKS)
    if banks == "nominal":
        calibrated["divertible_share"] = parameters.DIVERTIBLE_SHARE

    def derived(p: Any) -> dict[str, Any]:
        found = steady_state.production(p)
        return found | (steady_state.banking(p, found["growth"], real) if with_banks else {})

    def residuals(x: Any, e: Any, p: Any) -> dict[str, Any]:
        sides = {
            **equations.firms(x, p, processes),
            **equations.households(x, p),
            **equations.capital(x, p, processes, banks),
            **(
                equations.banking(x, p, processes, real)
                if with_banks
                else equations.arbitrage(x, p)
            ),
            **equations.aggregates(x, e, p),
            **equations.disturbances(x, e, p, processes, news),
        }
        return {name: left - right for name, (left, right) in sides.items()}

    measured = OBSERVABLES if with_banks else _NONFINANCIAL
    scalars = [
        *measured,
        *["output", "consumption", "investment", "wage", "relative_price", "marginal_utility"],
        *each("hours investment capital capital_price utilisation capital_return"),
        *(each("equity leverage asset_gain equity_gain") if with_banks else []),
        *processes,
    ]
    queues = {f"{name}_due": [*map(str, range(1, at[-1] + 1))] for name, at in news.items()}
    return NewsBanks(
        name=NAME,
        options={**options, "observables": observed},
        variables={**dict.fromkeys(scalars), **queues},
        shocks={shock: f"{shock}_sd" for shock in sizes},
        parameters=calibrated | {name: value for name, (value, _) in estimated.items()},
        derived=derived,
        equations=residuals,
        steady_state=lambda p: {},
        priors={name: prior for name, (_, prior) in estimated.items()},
        observables={name: name + STAND_IN_SUFFIX * (name in FINANCIAL) for name in observed},
        differences=[name for name in measured if name.endswith("_growth")],
    )


def variant(options: Mapping[str, Any]) -> BuiltIn:
    """Give the model that these options choose, as `load` takes them."""
    return built_in(build, OPTIONS, options)
