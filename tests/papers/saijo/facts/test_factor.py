import numpy as np
import pytest
import statsmodels.api as sm

from netvol.papers.saijo.facts.factor import fit_factor
from tests.statistics.test_local_projections import panels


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
