"""The Model that one command of a file sees."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.dsge.notes import on_future_shocks
from netvol.dsge.steady_search import Start
from netvol.dynare.building.policy import loss_of, with_planner
from netvol.dynare.commands import options
from netvol.dynare.commands.policy import DISCOUNT
from netvol.dynare.commands.state import Key, Run
from netvol.dynare.language.declarations import MOST_VARIABLES
from netvol.dynare.language.statements import options_of
from netvol.dynare.matlab.expressions import UnknownError
from netvol.dynare.scripted import Scripted
from netvol.dynare.symbolic.equations import Equations
from netvol.dynare.symbolic.graph import Leaf
from netvol.dynare.symbolic.objective import Objective
from netvol.dynare.symbolic.steady_state_model import closed_form
from netvol.dynare.symbolic.system import System
from netvol.messages import listing


class Builder:
    """Makes a model of a file's equations and the state at one of its commands.

    `values` are the run's own, or an estimation's starting values in their place.
    """

    def __init__(self, equations: Equations, run: Run, values: Mapping[Key, Any]) -> None:
        self.equations, self.run, self.values = equations, run, dict(values)
        self.declared, self.graph, self.state = equations.declared, equations.graph, run.state
        self.derived: dict[str, int] = {}
        self.notes: list[str] = []
        self._needed: set[str] = set()
        self._steady: list[int] | None = None
        if self.declared.steady_block is not None:
            self._steady, self.derived = closed_form(
                equations, self.known, self._level, has_planner=bool(self.state.regime)
            )

    def name(self, key: Key) -> str:
        """Name the parameter that stands for a size or a correlation, such as e_sd or e_u_corr."""
        if isinstance(key, str):
            return key
        name = "_".join([*key[1:], key[0]])
        while name in self.declared.kinds:
            name += "_"
        return name

    def _level(self, name: str) -> float:
        """The value that initval gives a variable or a shock, or else zero."""
        if isinstance(level := self.state.levels.get(name, 0.0), UnknownError):
            raise level.needed(f"the value of {name} in initval")
        return level

    def known(self, key: Key) -> float:
        """The value of a parameter or a shock's size. One that has no known value is refused."""
        value = self.values.get(key, None if isinstance(key, str) else 0.0)
        if isinstance(value, UnknownError):
            raise value.needed(f"the value of {self.name(key)}")
        if value is None:
            when = f" before line {self.run.head.place().line}" if self.run.word else ""
            message = f"the parameter {key} is given no value{when}. Add `{key} = ...;`."
            raise self.declared.places.get(str(key), self.run.head).fault(message)
        return value

    def _placed(self, nodes: list[int]) -> list[int]:
        """Rewrite nodes with derived parameters written out, and shocks centred on initval."""
        graph, kinds = self.graph, self.declared.kinds

        def replace(leaf: Leaf) -> int | None:
            if leaf.kind != "shock":
                return self.derived.get(leaf.name) if leaf.kind == "parameter" else None
            mean = graph.number(self._level(leaf.name))
            if kinds[leaf.name] == "varexo_det":
                return mean
            return graph.apply("+", mean, graph.leaf(*leaf)) if graph.numbers[mean] else None

        nodes = graph.rewrite(nodes, replace)
        self._needed |= {leaf.name for leaf in graph.leaves_of(nodes) if leaf.kind == "parameter"}
        return nodes

    def _correlations(self, keys: list[Key]) -> dict[Any, str]:
        """Name each pair's correlation, and add to `keys` the parameter that sets it.

        Dynare holds a correlation fixed while sizes are estimated, and else the covariance.
        """
        graph, kinds, found = self.graph, self.declared.kinds, {}
        sized = {kinds[key[1]] for key in self.state.estimates if isinstance(key, tuple)}
        pairs = dict.fromkeys(key[1:] for key in self.values if isinstance(key, tuple) and key[2:])
        for pair in pairs:
            corr, cov, sds = ("corr", *pair), ("cov", *pair), [("sd", name) for name in pair]
            scale = math.prod(map(self.known, sds))
            if not all(sd in keys for sd in sds):
                continue
            held = self.run.word == "estimation" and kinds[pair[0]] in sized and self.known(corr)
            if (
                held
                or cov not in self.values
                or math.isclose(self.known(corr) * scale, self.known(cov))
            ):
                keys.append(corr)
            else:
                keys.append(cov)
                product = graph.joined("*", [graph.leaf("parameter", self.name(sd)) for sd in sds])
                safe = graph.apply("max", product, graph.number(1e-300))
                self.derived[self.name(corr)] = graph.apply(
                    "/", graph.leaf("parameter", self.name(cov)), safe
                )
            found[pair] = self.name(corr)
        return found

    def _trends(self) -> dict[str, str]:
        """Derive a parameter for the slope of each observable's trend, and name it."""
        for name, formula in self.state.trends.items():
            if self.graph.moving[node := self.equations.node(formula)]:
                raise formula[1].fault("a trend's slope may hold parameters only.")
            self.derived[self.name(("trend", name))] = self._placed([node])[0]
        return {name: self.name(("trend", name)) for name in self.state.trends}

    def _check_count(self, dynamic: list[int]) -> None:
        """Refuse a model that is too large, or that lacks one equation for each variable."""
        variables, head = self.equations.variables, self.declared.models[0].head
        leaves = self.graph.leaves_of(dynamic)
        used = {leaf.name for leaf in leaves if leaf.kind == "variable"}
        reach = {
            (leaf.name, leaf.date > 0): abs(leaf.date)
            for leaf in sorted(leaves, key=lambda leaf: abs(leaf.date))
        }
        if len(variables) + sum(max(far - 1, 0) for far in reach.values()) > MOST_VARIABLES:
            raise head.fault(
                f"a model may have {MOST_VARIABLES:,} variables, counting one for each period of a "
                "lead or lag beyond the first."
            )
        if self.state.regime:
            return
        if unused := [name for name in variables if name not in used]:
            place = self.declared.places.get(unused[0], head)
            raise place.fault(f"no equation uses {listing(unused)}. Use it or remove it.")
        if len(dynamic) != len(variables) or not variables:
            raise head.fault(
                f"the model has {len(dynamic)} equations for {len(variables)} variables. "
                "It needs one for each."
            )

    def _check_linearity(self, dynamic: list[int]) -> None:
        """Refuse equations that are declared linear, and whose slopes move with the variables."""
        graph, curved = self.graph, []
        blocks = *self.declared.models, *self.declared.model_options
        declared = [one for one in blocks if "linear" in options_of(one.span)[0]]
        for name, residual in zip(self.equations.names, dynamic if declared else [], strict=False):
            slopes = [
                slope
                for leaf, slope in graph.gradient(residual).items()
                if graph.moving[slope] and graph.leaves[leaf].kind != "steady"
            ]
            if any(leaf.kind in ("variable", "shock") for leaf in graph.leaves_of(slopes)):
                curved.append(name)
        if curved:
            raise declared[0].head.fault(
                f"the model is declared linear, and these equations are not: {listing(curved)}. "
                "Linearise them, or write `model;` and give the steady state in initval."
            )

    def _note_future_shocks(self, dynamic: list[int]) -> None:
        """Warn of shocks that have a variance and appear only with a lead."""
        leaves = [leaf for leaf in self.graph.leaves_of(dynamic) if leaf.kind == "shock"]
        felt = {leaf.name for leaf in leaves if leaf.date <= 0}
        ahead = dict.fromkeys(leaf.name for leaf in leaves if leaf.name not in felt)
        if names := [name for name in ahead if self.known(("sd", name))]:
            note = on_future_shocks(names, f"{names[0]} without its lead")
            self.notes.append(self.declared.places[names[0]].doubt(note))

    def _start(self, given: dict[str, float]) -> list[int] | Start:
        """Say where the search for a steady state starts, and which values it passes through."""
        levels = [self.state.levels.get(name) for name in self.equations.variables]
        guess = [x if isinstance(x, float) and math.isfinite(x) else 0.0 for x in levels]
        if self.state.regime:  # the planner's own search starts there
            return [self.graph.number(value) for value in guess]
        stages = [
            {
                name: stage[name] if isinstance(stage.get(name), float) else given[name]
                for name in given
            }
            for stage in self.state.stages
        ]
        return Start(np.array(guess), [*(stage for stage in stages if stage != given), given])

    def _system(self, dynamic: list[int], static: list[int], given: dict[str, float]) -> System:
        """Make the system of equations, with Dynare's tolerance for its steady state."""
        equations, steady = self.equations, self._steady or self._start(given)
        named = dict(zip(equations.names, dynamic, strict=True))
        system = System(self.graph, equations.variables, named, static, self.derived, steady)
        closed = self.declared.steady_block is not None
        unchecked = closed and any(
            options.is_on(self.state, n) for n in ("nocheck", "diffuse_filter")
        )
        if unchecked:
            system.tolerance = math.inf
        system.predetermined = self.declared.predetermined
        return system

    def model(self, priors: Mapping[Key, str]) -> Scripted:
        """Build the model with these priors, under the planner's policy if the file has one."""
        declared, state = self.declared, self.state
        dynamic = self._placed(self.equations.dynamic)
        same = self.equations.static == self.equations.dynamic
        static = dynamic if same else self._placed(self.equations.static)
        self._check_count(dynamic)
        self._check_linearity(dynamic)
        formulas = [*self.derived.values(), *(self._steady or [])]
        self._needed |= {leaf.name for leaf in self.graph.leaves_of(formulas)}
        loss = loss_of(self.equations, state, self._placed) if state.regime else None

        shocks = declared.named("varexo")
        erring = [name for name in declared.observables if ("sd", name) in self.values]
        keys: list[Key] = [
            name
            for name in (*declared.named("parameters"), *[DISCOUNT] * bool(state.regime))
            if name not in self.derived
            and (name in self._needed or isinstance(self.values.get(name), float))
        ]
        keys += [("sd", name) for name in (*shocks, *erring)]
        correlations, trends = self._correlations(keys), self._trends()
        keys += sorted(self._needed)  # the trends may have added some
        given = {self.name(key): self.known(key) for key in dict.fromkeys(keys)}
        system = self._system(dynamic, static, given)
        used = self._needed | {self.name(key) for key in keys if isinstance(key, tuple)}
        sources = {self.name(key): found for key, found in state.sources.items() if found[1]}
        model = Scripted(
            variables=self.equations.variables,
            shocks={name: self.name(("sd", name)) for name in shocks},
            parameters=given,
            equations=system,
            derived=system.derived,
            steady_state=system.steady_state,
            priors={
                self.name(key): text for key, text in priors.items() if self.name(key) in given
            },
            observables=declared.observables,
            measurement_errors={name: self.name(("sd", name)) for name in erring},
            differences=declared.differences,
            correlations=correlations,
            loglinear=options.is_on(state, "loglinear"),
            trends=trends,
            computed={name: found for name, found in sources.items() if name in used},
        )
        self.system = system
        self._note_future_shocks(dynamic)
        self.notes += system.search.notes() if system.search else []
        if loss is None:
            return model
        return with_planner(model, Objective(self.graph, loss, system), declared, state)
