import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

from netvol import InputError, local_projections


def panels(rng, count, periods, sectors):
    index = pd.period_range("2006Q2", periods=periods, freq="Q", name="period")
    codes = [f"s{k}" for k in range(sectors)]
    return [pd.DataFrame(rng.normal(size=(periods, sectors)), index, codes) for _ in range(count)]


@settings(max_examples=12)
@given(
    st.integers(0, 2**32 - 1), st.integers(12, 30), st.integers(6, 12), st.sampled_from([0, 0.1])
)
def test_local_projections_match_statsmodels(seed, periods, sectors, missing):
    rng = np.random.default_rng(seed)
    noise, a, b, gaps = panels(rng, 4, periods, sectors)
    outcome = (noise * (1 + a**2) + a - 2 * b).cumsum().mask(rng.random(a.shape) < missing)
    b = (b + a / 2).mask(gaps > 2 if missing else gaps > np.inf)
    ours = local_projections(outcome, {"a": a, "b": b.iloc[::-1, ::-1]}, horizon=2)
    for ahead, found in ours.groupby("horizon"):
        long = pd.DataFrame({"x": outcome.shift(-ahead).stack(), "a": a.stack(), "b": b.stack()})
        long = long.dropna().rename_axis(["t", "i"]).reset_index()
        dummies = pd.get_dummies(long[["t", "i"]].astype(str), drop_first=True, dtype=float)
        model = sm.OLS(long["x"], sm.add_constant(pd.concat([long[["a", "b"]], dummies], axis=1)))
        fit = model.fit(
            cov_type="cluster", cov_kwds={"groups": long["i"].factorize()[0]}, use_t=True
        )
        theirs = pd.concat([fit.params, fit.bse, fit.conf_int(0.1)], axis=1).loc[["a", "b"]]
        np.testing.assert_allclose(found.iloc[:, 2:6], theirs, rtol=1e-8, atol=1e-10)
        assert list(found["observations"]) == [fit.nobs] * 2


def test_projections_that_cannot_be_estimated_are_refused():
    outcome, shock = panels(np.random.default_rng(0), 2, 10, 5)
    common = shock.apply(lambda _: shock["s0"])
    for arguments, message in [
        ((outcome, {"common": common}), "same in all sectors"),
        ((outcome, {"a": shock, "b": 2 * shock}), "combination"),
        ((outcome, {"a": shock.drop(columns="s3")}), "a has no column for s3"),
        ((outcome.drop(outcome.index[4]), {"a": shock}), "not consecutive"),
        ((outcome, {"a": shock.reset_index(drop=True)}), "share 0 sectors"),
        ((outcome, shock), "tables by name"),
        ((outcome, {"a": shock.to_numpy()}), "a is no DataFrame"),
    ]:
        with pytest.raises(InputError, match=message):
            local_projections(*arguments)
