"""Petrella and Santoro (2010): every regime, with and without input-output linkages."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from netvol.dsge.policy.loss import loss_of
from netvol.dsge.policy.outcomes import Outcome, attempt, cautions, failure, outcomes
from netvol.dsge.policy.rule_result import OptimalRule
from netvol.dsge.policy.rules import bounds_of, optimal_rule
from netvol.dsge.policy.tables import OPTIMAL, failures, responses, tabulate
from netvol.errors import InputError
from netvol.messages import unknown
from netvol.papers.petrella_santoro import exercises
from netvol.papers.petrella_santoro.claims import claims
from netvol.papers.petrella_santoro.equations import SHOCKS, VARIABLES
from netvol.papers.petrella_santoro.exercises import ECONOMIES, LINKAGES, NO_LINKAGES
from netvol.papers.petrella_santoro.model import (
    choose,
    under_any_mandate,
    under_any_rule,
    variant,
)
from netvol.papers.petrella_santoro.parameters import DEFAULTS, check
from netvol.papers.petrella_santoro.regimes import MANDATES, RULES, welfare
from netvol.papers.petrella_santoro.result import DurablesRegimes
from netvol.results.tables import stacked
from netvol.runtime.threads import in_parallel

RULE_BOUNDS = {"smoothing": (0, 0.95), "inflation_response": (1.01, 10), "gap_response": (0, 10)}
ORDER = (
    *(OPTIMAL, "discretion"),
    *(name for name in RULES if name != "taylor_rule"),
    *(name for name in MANDATES if name != OPTIMAL),
    *("taylor_rule", "optimal_rule"),
)
Values = dict[str, Any]
# By economy and regime, and the tables made on the way.
Part = tuple[dict[tuple[str, str], Outcome | str], dict[str, pd.DataFrame]]


def _mandates(values: Values, horizons: int) -> Part:
    """Solve the regimes under commitment, and the exercises that vary the optimal one."""
    loss = loss_of(under_any_mandate(), welfare)
    start = values | {"regime": choose(OPTIMAL), "believed_share": 1.0}

    def solve(cases: list[Values]) -> list[Outcome]:
        return outcomes(loss, "beta", horizons, [start | case for case in cases])

    keys = [(economy, regime) for economy in ECONOMIES for regime in MANDATES]
    cases = [ECONOMIES[economy] | {"regime": choose(regime)} for economy, regime in keys]
    found = {
        key: one if one.valid else failure(loss, start | case)
        for key, case, one in zip(keys, cases, solve(cases), strict=True)
    }
    return found, {
        "misperception": exercises.misperception(solve),
        "figure2": exercises.by_linkages(solve),
        "figure5": exercises.by_asymmetry(solve, values),
    }


def _discretion(values: Values, horizons: int) -> Part:
    solve = partial(attempt, loss_of(variant({"policy": "discretion"}), welfare), "beta")
    return {(e, "discretion"): solve(horizons, values | own) for e, own in ECONOMIES.items()}, {}


def _ruled(values: Values, horizons: int, regime: str, changes: Values) -> Outcome | str:
    case = values | {"regime": choose(regime)} | changes
    return attempt(loss_of(under_any_rule(), welfare), "beta", horizons, case)


def _rules(values: Values, horizons: int) -> Part:
    """Solve the regimes that are an equation, and the tightening under the Taylor rule."""
    solve = partial(_ruled, values, horizons)
    found = {(e, regime): solve(regime, own) for e, own in ECONOMIES.items() for regime in RULES}
    return found, exercises.comovement(partial(solve, "taylor_rule"))


def _best_rules(values: Values, optimise: Any) -> dict[str, OptimalRule | str]:
    """Each economy's best Taylor rule, or why it has none."""

    def search(changes: Values) -> OptimalRule | str:
        try:
            return optimal_rule(under_any_rule(), welfare, optimise, parameters=values | changes)
        except InputError as error:
            return str(error)

    return {economy: search(own) for economy, own in ECONOMIES.items()}


def study_durables(changes: Mapping[str, Any], optimise: Any, horizons: int) -> DurablesRegimes:
    """Solve every regime and exercise at the published calibration, with these `changes`."""
    bounds = bounds_of(optimise or RULE_BOUNDS)
    for name in (*changes, *bounds):
        if name not in DEFAULTS:
            raise unknown("parameter", name, DEFAULTS)
    if others := [name for name in bounds if name not in RULE_BOUNDS]:
        raise InputError(
            f"{others[0]} is no coefficient of the rule. Choose among {', '.join(RULE_BOUNDS)}."
        )
    check(changes)
    given = DEFAULTS | {name: float(value) for name, value in changes.items()}
    # Errors of policy are no part of any regime.
    values, shocks, variables = given | {"monetary_sd": 0.0}, list(SHOCKS[:-1]), list(VARIABLES)
    loss = loss_of(under_any_rule(), welfare)
    # Each task is mostly one compilation, and those run side by side.
    tasks: list[Any] = [
        partial(_best_rules, values, bounds),
        *(partial(task, values, horizons) for task in (_mandates, _rules, _discretion)),
    ]
    rules, *parts = in_parallel(lambda task: task(), tasks)
    solved = {key: one for part, _ in parts for key, one in part.items()}
    for economy, rule in rules.items():
        solved[economy, "optimal_rule"] = (
            rule
            if isinstance(rule, str)
            else _ruled(values, horizons, "taylor_rule", ECONOMIES[economy] | rule.coefficients)
        )
    found = {e: {regime: solved[e, regime] for regime in ORDER} for e in ECONOMIES}
    for regimes in found.values():
        if isinstance(regimes[OPTIMAL], str):
            raise InputError(regimes[OPTIMAL])

    tables = {name: table for _, made in parts for name, table in made.items()}
    tables["loss_by_source"] = stacked({e: exercises.by_source(found[e]) for e in found}, "economy")
    best = {e: responses({OPTIMAL: found[e][OPTIMAL]}, variables, shocks) for e in found}
    tables["optimal_irf"] = stacked(best, "economy").drop(columns="regime")
    tables["claims"] = claims(tables)
    rule = None if isinstance(rules[LINKAGES], str) else rules[LINKAGES]
    notes = [*cautions(loss, found[LINKAGES][OPTIMAL]), *failures(found[LINKAGES])]
    notes += failures(found[NO_LINKAGES], " without linkages")
    return DurablesRegimes(
        **tabulate(found[LINKAGES], loss, variables, shocks),
        coefficients=rule.coefficients if rule else {},
        converged=not rule or rule.converged,
        parameters=given,
        notes=[*notes, *(rule.notes if rule else [])],
        exercises=tables,
    )
