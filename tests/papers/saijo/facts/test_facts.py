import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

from netvol import InputError, local_projections
from netvol.papers.saijo.facts.factor import fit_factor
from netvol.papers.saijo.facts.facts import choose_quarters, find_facts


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


def test_the_factor_is_statsmodels_first_component_and_near_the_truth():
    rng = np.random.default_rng(1)
    (noise,), loadings = panels(rng, 1, 600, 80), rng.uniform(0.3, 1, 80)
    truth = sm.tsa.arma_generate_sample([1, -0.6], [1], 600, 0.8, distrvs=rng.standard_normal)
    innovations = noise + np.outer(truth, loadings) + 3
    factor = fit_factor(innovations)
    theirs = sm.PCA(innovations, ncomp=1, standardize=False)
    np.testing.assert_allclose(
        np.outer(factor.path, factor.loadings), theirs.projection - innovations.mean(), atol=1e-9
    )
    assert factor.r_squared == pytest.approx(theirs.rsquare.iloc[1])
    lagged = sm.OLS(factor.path.to_numpy()[1:], factor.path.to_numpy()[:-1]).fit()
    assert (factor.persistence, factor.shock_sd**2) == pytest.approx((*lagged.params, lagged.scale))
    assert factor.persistence == pytest.approx(0.6, abs=0.1)
    np.testing.assert_allclose(factor.loadings, loadings, atol=0.2)
    assert (fit_factor(-innovations).loadings > 0).all()


def test_a_volatility_shock_is_projected_from_the_quarter_in_which_it_is_known():
    level, known = panels(np.random.default_rng(2), 2, 40, 9)
    known.loc["2011Q1"] += 3
    known.loc["2008Q1"] += 2
    fitted = {"level_innovation": level, "volatility_innovation": known.shift(1)}
    long = pd.DataFrame({name: table.T.stack() for name, table in fitted.items()})
    long = long.rename_axis(["series", "period"]).reset_index()
    facts = find_facts(long, {"output": 0.02 * level - 0.01 * known}, None)
    assert list(facts.projections.query("horizon == 0")["estimate"]) == pytest.approx([2, -1])
    assert list(facts.two_quarters) == ["2008Q2", "2011Q2"]
    np.testing.assert_array_equal(facts.two_quarters["2011Q2"], known.loc["2011Q1"])


def test_the_quarters_compared_must_have_innovations():
    span = pd.period_range("2006Q2", "2022Q1", freq="Q")
    assert list(map(str, choose_quarters(None, span))) == ["2009Q1", "2020Q2"]
    assert choose_quarters(None, span[:40]) is None
    with pytest.raises(InputError, match="from 2006Q4 to 2022Q1"):
        choose_quarters(["2006Q3", "2010Q1"], span)
    with pytest.raises(InputError, match="two different"):
        choose_quarters(["2010Q1", "2010Q1"], span)
