"""Store Dynare's results under optimal policy, so that the tests do not need Dynare.

Usage: python -m scripts.dynare_policy
"""

import json
import re
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.peers.dynare import MODELS, run_dynare

TESTS = Path(__file__).resolve().parents[1] / "tests"
SHOWN = [
    "inflation_n",
    "inflation_d",
    "rate",
    "consumption_n",
    "consumption_d",
    "production_gap",
    "wage_d_gap",
]
# Every parameter that the published calibration makes equal, or cancels, differs here.
UNEVEN = {
    **{"sigma": 2, "lambda": 3, "nu": 1.5, "xi": 40, "delta": 0.05, "alpha_n": 0.4},
    **{"theta_d": 0.25, "epsilon_d": 6, "technology_d_persistence": 0.8, "gap_response": 0.2},
}
OTHERS = {
    "ramsey": ["consumption", "hours", "inflation", "rate"],
    "sprawling": ["inflation0", "inflation1", "gap0", "gap1"],
}
HORIZONS = 8

_RESPONSES = """
names = {{{names}}};
for n = 1:numel(names)
  row = strmatch(names{{n}}, M_.endo_names, 'exact');
  result.steady_state.(names{{n}}) = oo_.dr.ys(row);
  for s = 1:M_.exo_nbr
    key = [names{{n}} '_' M_.exo_names{{s}}];
    result.irf.(M_.exo_names{{s}}).(names{{n}}) = oo_.irfs.(key)(1:{horizons});
  end
end
"""
_LOSS = """
at = @(name) strmatch(name, M_.endo_names, 'exact');
v = @(name) oo_.var(at(name), at(name));
pair = [at('consumption_n_gap'), at('stock_gap')];
result.loss = 50 * big_theta * [big_s * v('stock_change'), varsigma * varpi * v('inflation_n'), ...
  varsigma * (1 - varpi) * v('inflation_d'), (1 + nu) * v('consumption_gap'), ...
  (sigma - 1) / big_theta * [mu_n, mu_d] * oo_.var(pair, pair) * [mu_n; mu_d]];
"""


def durables(policy: str, changes: dict[str, float]) -> str:
    """The text of models/durables.mod under this policy, with these parameters."""
    text = (MODELS / "durables.mod").read_text()
    for name, value in changes.items():
        text = re.sub(rf"(?m)^{name} = .*;$", f"{name} = {value};", text)
    return f'@#define policy = "{policy}"\n{text}'


def run(text: str, code: str) -> dict[str, Any]:
    """Run Dynare on a model's text, then Octave `code`, and give the `result` that it fills."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.mod").write_text(text)
        return run_dynare(f"{folder}/model", code)


def responses(names: list[str]) -> str:
    """The Octave code that collects these variables' steady states and impulse responses."""
    return _RESPONSES.format(names=", ".join(map(repr, names)), horizons=HORIZONS)


def store(path: Path, cases: dict[str, Any]) -> None:
    rounded = json.loads(json.dumps(cases), parse_float=lambda text: float(f"{float(text):.11g}"))
    lines = [f"{json.dumps(name)}: {json.dumps(case)}" for name, case in rounded.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main() -> None:
    cases = {}
    for name, changes in (("paper", {}), ("uneven", UNEVEN)):
        for policy in ("rule", "commitment", "discretion"):
            found = run(durables(policy, changes), responses(SHOWN) + _LOSS)
            del found["steady_state"]
            cases[f"{name} {policy}"] = {"parameters": changes, **found}
    store(TESTS / "papers/petrella_santoro/dynare/durables.json", cases)
    for stem, names in OTHERS.items():
        path = TESTS / f"dsge/dynare/{stem}.mod"
        store(path.with_suffix(".json"), run(path.read_text(), responses(names)))


if __name__ == "__main__":
    main()
