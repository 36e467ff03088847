"""A sampler that is stopped again and again ends exactly as an undisturbed one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from netvol import InputError, estimate_model, fit_pricing, fit_volatility
from netvol.runtime.resources import Resources, running
from tests.inference.sampling import METHODS, draws
from tests.oracles import simulate
from tests.runtime.small_fits import HELD, LEVEL, LEVELS, PRICE_MOMENTS

pytestmark = pytest.mark.usefixtures("double_precision")

PANEL = pd.DataFrame({f"s{k}": simulate(k)[0] for k in range(3)})


def in_folder(folder, *arguments):
    def run():
        with running(Resources(), folder):
            return draws(*arguments)

    return run


@pytest.mark.parametrize("method", METHODS)
def test_a_sampler_resumes_exactly_and_repeats_no_step(method, tmp_path, stopping):
    expected, steps = stopping(lambda: draws(method))
    run, stops = in_folder(tmp_path, method), (2, steps // 4, steps // 2)
    for after in stops:
        stopping(run, after)
    found, left = stopping(run)
    np.testing.assert_array_equal(found, expected)
    # SMC writes its swarm once more each time that it takes it up.
    assert left == steps - sum(stops) + len(stops) * (method == "smc")


@pytest.mark.long
@pytest.mark.parametrize("method", ["nuts", "chees"])
def test_an_extended_run_is_the_longer_run(method, tmp_path, stopping):
    expected, steps = stopping(lambda: draws(method, 500))
    _, first = stopping(in_folder(tmp_path, method))
    found, more = stopping(in_folder(tmp_path, method, 500))
    np.testing.assert_array_equal(found, expected)
    assert 0 < more == steps - first


@pytest.mark.parametrize(
    "method", ["auto", *(pytest.param(name, marks=pytest.mark.long) for name in ("nuts", "pmmh"))]
)
def test_a_volatility_fit_resumes_exactly(method, tmp_path, stopping):
    panel = PANEL if method == "auto" else PANEL[["s0"]]
    options = {"method": method, "ess": 50, "trend": "none"}
    expected, steps = stopping(lambda: fit_volatility(panel, **options))
    stopping(lambda: fit_volatility(panel, checkpoint=tmp_path, **options), steps // 2)
    found, left = stopping(lambda: fit_volatility(panel, checkpoint=tmp_path, **options))
    assert left == steps - steps // 2
    same_tables(found, expected, "summary", "volatility", "evidence", "diagnostics")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 1}, "seed"),
        ({"trend": "linear"}, r"trend \(quadratic, not linear\)"),
        ({"priors": {"eta": "gamma(0.4, 0.1)"}}, "priors"),
        ({"panel": PANEL * (1 + 1e-12)}, "data"),
        ({"panel": PANEL.add_suffix("x")}, "data"),
    ],
)
def test_a_checkpoint_of_other_data_or_settings_is_refused(change, cause, tmp_path):
    fit_volatility(PANEL, ess=50, checkpoint=tmp_path)
    with pytest.raises(InputError, match=f"differs in its {cause}"):
        fit_volatility(**{"panel": PANEL, **change}, ess=50, checkpoint=tmp_path)


def same_tables(found, expected, *names):
    for name in names:
        pd.testing.assert_frame_equal(
            getattr(found, name), getattr(expected, name), check_exact=True
        )


@pytest.mark.long
def test_an_estimate_resumes_exactly_and_refuses_another_model(tmp_path, stopping):
    def run(model=LEVEL, panel=LEVELS, **options):
        return estimate_model(model, panel, **{"ess": 100, "starts": 2, **options})

    expected, steps = stopping(run)
    stopping(lambda: run(checkpoint=tmp_path), steps // 3)
    found, left = stopping(lambda: run(checkpoint=tmp_path))
    assert left == steps - steps // 3
    same_tables(found, expected, "summary", "evidence", "modes")
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, check_exact=True)

    longer, more = stopping(lambda: run(checkpoint=tmp_path, ess=1500))
    expected, steps = stopping(lambda: run(ess=1500))
    same_tables(longer, expected, "summary", "evidence")
    assert 0 < more < steps - left

    edited = replace(LEVEL, equations=lambda x, e, p: [x.y - p.level - 1.001 * e.u])
    for change, cause in (
        ({"model": edited}, "model"),
        ({"model": replace(LEVEL, priors={"level": "normal(0, 3)"})}, "priors"),
        ({"panel": LEVELS[1:]}, "data"),
        ({"presample": 1}, "presample"),
        ({"method": "rwmh"}, "method"),
        ({"chains": 3}, "chains"),
    ):
        with pytest.raises(InputError, match=f"differs in its {cause}"):
            run(checkpoint=tmp_path, **change)


@pytest.mark.long
def test_a_pricing_fit_resumes_exactly_and_gains_a_posterior(tmp_path, stopping):
    def run(moments=PRICE_MOMENTS, held=HELD, **options):
        return fit_pricing(moments, held, starts=1, ess=50, **options)

    expected, steps = stopping(run)
    stopping(lambda: run(checkpoint=tmp_path), steps // 2)
    found, left = stopping(lambda: run(checkpoint=tmp_path))
    assert left <= steps - steps // 2
    same_tables(found, expected, "summary", "searches", "moments")
    assert stopping(lambda: run(checkpoint=tmp_path))[1] == 0

    stopping(lambda: run(checkpoint=tmp_path, posterior=True), 40)
    same_tables(run(checkpoint=tmp_path, posterior=True), run(posterior=True), "summary")
    for change, cause in (
        ({"held": {**HELD, "F": 0.5}}, "set"),
        ({"moments": PRICE_MOMENTS.assign(se=0.002)}, "data"),
        ({"route": "simulated"}, "route"),
    ):
        with pytest.raises(InputError, match=f"differs in its {cause}"):
            run(checkpoint=tmp_path, **change)
