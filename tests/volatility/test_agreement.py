"""Three methods, and a NumPyro model of the latent states, give one posterior."""

import arviz as az
import jax
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpyro.infer import MCMC, NUTS

import netvol
from benchmarks.peers import latent_models
from netvol.volatility.model import TRENDS
from tests.oracles import simulate

pytestmark = pytest.mark.long

TAILS = {"method": "tail", "prob": (0.05, 0.95)}


def latent_posterior(y, trend, lag):
    data = latent_models.prepare(y, len(TRENDS[trend]), lag, weighted=True)
    kernel = NUTS(lambda: latent_models.model(data, recentred=True), target_accept_prob=0.9)
    with jax.enable_x64(True):
        run = MCMC(kernel, num_warmup=400, num_samples=4000, progress_bar=False)
        run.run(jax.random.key(0))
        draws = {name: np.asarray(values) for name, values in run.get_samples().items()}
    return draws | dict(zip(TRENDS[trend], draws["trend"].T, strict=True))


@pytest.fixture(scope="module", params=["simulated", "sector", "pound-dollar"])
def case(request):
    """The series, the model's settings, the oracle's draws, and the default fit."""
    settings = {"trend": "quadratic", "lag": True}
    if request.param == "simulated":
        y = pd.Series(simulate(5)[0] + 0.002 * np.arange(64))
    elif request.param == "sector":
        y = request.getfixturevalue("real_tfp")["521CI"]
    else:
        y = netvol.read_panel(request.getfixturevalue("real_data") / "reference/ksc_svpdx.csv")[
            "pdx"
        ]
        settings = {"trend": "constant", "lag": False}
    oracle = latent_posterior(y.to_numpy(), **settings)
    return y, settings, oracle, netvol.fit_volatility(y, **settings)


@pytest.mark.parametrize("method", ["auto", "nuts", "pmmh"])
def test_one_posterior(case, method):
    y, settings, oracle, default = case
    if method == "pmmh" and len(y) > 500:
        pytest.skip("PMMH takes over seven minutes on a long series")
    fit = (
        default
        if method == "auto"
        else netvol.fit_volatility(y, method=method, ess=400, **settings)
    )
    assert fit.converged
    assert fit.diagnostics["method"][0] == {"auto": "importance"}.get(method, method)

    for row in fit.summary.itertuples():
        draws = oracle[row.parameter]
        chains = xr.Dataset({"x": (("chain", "draw"), draws.reshape(2, -1))})
        ess, tail = (float(az.ess(chains, **how)["x"]) for how in ({}, TAILS))
        error = draws.std() * np.sqrt(1 / ess + 1 / row.ess_bulk)
        assert error < 0.09 * draws.std()
        assert row.mean == pytest.approx(draws.mean(), abs=4 * error), row.parameter
        # NUTS knows the tails about half as well as the bulk.
        error = draws.std() * np.sqrt(1 / tail + 1 / row.ess_tail)
        assert [row.q05, row.q95] == pytest.approx(np.quantile(draws, [0.05, 0.95]), abs=9 * error)

    h, paths = oracle["h"], fit.volatility.iloc[int(settings["lag"]) :]
    sigma, rho, eta = (oracle[name][:, None] for name in ("sigma", "rho_sigma", "eta"))
    shocks = (h[:, 1:] - sigma - rho * (h[:, :-1] - sigma)) / eta
    bands = np.quantile(h, [0.05, 0.5, 0.95], axis=0)
    for found, expected in [
        (paths["log_volatility"], h.mean(axis=0)),
        (paths["level_innovation"], oracle["level_innovation"].mean(axis=0)),
        (paths["volatility_innovation"][1:], shocks.mean(axis=0)),
        *zip(np.log(paths[["q05", "volatility", "q95"]].to_numpy().T), bands, strict=True),
    ]:
        assert np.sqrt(np.mean((found - expected) ** 2)) < 0.05

    factors = [one.evidence["log_bayes_factor"][0] for one in (fit, default)]
    assert factors[0] == pytest.approx(factors[1], abs=0.12)
