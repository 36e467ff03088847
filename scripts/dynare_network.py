"""Store Dynare's solution of a three-sector network, so that the tests do not need Dynare.

Usage: python -m scripts.dynare_network

It also prints the comparison with Dynare's third order that is in docs/risk.md.
"""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.peers.dynare import run_dynare
from netvol.dsge.risk.solution import solve_risk
from netvol.papers.saijo.network.model import AGGREGATES, PARAMETERS, network_model

STORE = Path(__file__).resolve().parents[1] / "tests/papers/saijo/dynare"

# Shocks 1 to 4 are to TFP and 5 to 8 to its volatility. `second` is each variable's second
# derivative in one TFP shock, and `third` the aggregates' pruned response to a volatility shock.
_SOLUTION = """
rows = oo_.dr.inv_order_var;
result.parameters = cell2struct(num2cell(M_.params), M_.param_names);
result.variables = M_.endo_names;
result.states = M_.endo_names(oo_.dr.order_var(M_.nstatic + (1:M_.nspred)));
result.steady_state = oo_.dr.ys;
result.transition = oo_.dr.ghx(rows, :);
result.impact = oo_.dr.ghu(rows, 1:4);
result.second = oo_.dr.ghuu(rows, 1:9:28);
calm = simult_(M_, options_, oo_.dr.ys, oo_.dr, zeros(20, 8), 3);
for k = 1:4
  shocks = zeros(20, 8);
  shocks(1, 4 + k) = 2;
  path = simult_(M_, options_, oo_.dr.ys, oo_.dr, shocks, 3) - calm;
  result.third(k, :, :) = path(1:6, 2:end);
end
"""


def read_twin(name: str) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Dynare's results, and its calibration as the `parameters` and `volatility` of solve_risk."""
    stored = json.loads((STORE / f"network_{name}.json").read_text())
    given, sectors = stored["parameters"], (1, 2, 3)
    parameters = {key: given[key] for key in PARAMETERS}
    for key in ("labor_share", "capital_share", "consumption_share", "price_stickiness"):
        parameters[key] = np.array([given[f"{key}_{i}"] for i in sectors])
    for key in ("inputs", "investment"):
        parameters[key] = np.array([[given[f"{key}_{i}_{j}"] for j in sectors] for i in sectors])
    processes = np.array(
        [[given[f"{key}_{i}"] for i in range(4)] for key in ("rho", "sigma", "rho_sigma", "eta")]
    )
    volatility = {}
    for shock, at in (("aggregate", 0), ("sector", slice(1, None))):
        rho, sigma, rho_sigma, eta = processes[:, at]
        parameters |= {f"{shock}_persistence": rho, f"{shock}_sd": np.exp(sigma)}
        volatility[shock] = {"persistence": rho_sigma, "sd": 2 * eta}
    return stored, parameters, volatility


def _comparison() -> pd.DataFrame:
    """Tabulate netvol's impulse responses beside those of Dynare's third order."""
    stored, parameters, volatility = read_twin("paper")
    irf = solve_risk(network_model(3), volatility, parameters, horizons=20).irf
    ours = irf.loc[irf["variable"].isin(AGGREGATES), "value"].to_numpy().reshape(4, -1, 20)
    columns = {}
    for method, paths in (("netvol", ours), ("Dynare", np.array(stored["third"]))):
        gdp, inflation = (paths[:, AGGREGATES.index(name)] for name in ("gdp", "inflation"))
        columns["GDP on impact", method] = 100 * gdp[:, 0]
        columns["GDP, summed", method] = 100 * gdp.sum(axis=1)
        columns["inflation on impact", method] = 400 * inflation[:, 0]
    return pd.DataFrame(columns, ["aggregate", "materials", "goods", "services"]).sort_index(axis=1)


def main() -> None:
    for name in ("paper", "other"):
        with tempfile.TemporaryDirectory() as folder:
            text = f"@#define paper = {int(name == 'paper')}\n{(STORE / 'network.mod').read_text()}"
            Path(folder, "network.mod").write_text(text)
            stored = run_dynare(f"{folder}/network", _SOLUTION)
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in stored.items()]
        (STORE / f"network_{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        print(f"{name}: Dynare {stored['version']}")
    print(_comparison().to_string(float_format="%.3g"))


if __name__ == "__main__":
    main()
