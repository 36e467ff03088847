"""Store Dynare's results for the twins in models/, so that the tests do not need Dynare.

Usage: python -m scripts.dynare_reference [NAME...]

The likelihoods are of simulated noise around the steady state, which is stored with them.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.peers.dynare import MODELS, run_dynare

STORE = Path(__file__).resolve().parents[1] / "tests/dsge/dynare"
PERIODS, PRESAMPLE = 45, 3

_SOLUTION = """
own = 1:M_.orig_endo_nbr;
names = M_.endo_names;
for aux = M_.aux_vars, names{aux.endo_index} = M_.exo_names{aux.orig_index}; end
rows = oo_.dr.inv_order_var(own);
result.variables = names(own);
result.shocks = M_.exo_names;
result.states = names(oo_.dr.order_var(M_.nstatic + (1:M_.nspred)));
result.observables = options_.varobs;
result.steady_state = oo_.dr.ys(own);
result.transition = oo_.dr.ghx(rows, :);
result.impact = oo_.dr.ghu(rows, :) * sqrt(M_.Sigma_e);
result.sd = sqrt(diag(oo_.var));
result.autocorrelation = diag(oo_.autocorr{1});
result.variance_percent = 100 * ones(numel(own), 1);
if M_.exo_nbr > 1, result.variance_percent = oo_.variance_decomposition; end
"""


def main() -> None:
    for name in sys.argv[1:] or sorted(
        path.stem for path in MODELS.glob("*.mod") if (STORE / f"{path.stem}.json").exists()
    ):
        stored = run_dynare(name, _SOLUTION)
        observables = np.atleast_1d(stored.pop("observables")).tolist()
        means = pd.Series(stored["steady_state"], stored["variables"])[observables]
        noise = np.random.default_rng(0).normal(0, 0.2, (PERIODS, len(means)))
        whole = pd.DataFrame(noise + means.to_numpy(), columns=observables).round(3)
        holed = whole.mask(np.random.default_rng(1).random(whole.shape) < 0.15)
        stored["simulated"] = [
            {
                "data": json.loads(data.to_json(orient="split", index=False)),
                "presample": PRESAMPLE,
                **run_dynare(name, data=data, presample=PRESAMPLE),
            }
            for data in (whole, holed)
        ]
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in stored.items()]
        (STORE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        print(f"{name}: Dynare {stored['version']}")


if __name__ == "__main__":
    main()
