"""The simplified model against the sums in Saijo (2025), and against its nonlinear form."""

import jax.numpy as jnp
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from netvol import Model
from netvol.dsge.risk.solution import solve_risk
from netvol.papers.saijo.network.simplified import gdp_elasticities, precautionary_pricing

seeds, sizes = st.integers(0, 2**32 - 1), st.integers(1, 6)


def economy(seed, n):
    rng = np.random.default_rng(seed)
    spending = rng.uniform(0.1, 0.8, (n, 1)) * rng.dirichlet(np.ones(n), n)
    return spending, rng.uniform(0, 0.95, n), rng.dirichlet(np.ones(n))


@given(seeds, sizes)
def test_prices_without_linkages_take_their_closed_form(seed, n):
    _, xi, omega = economy(seed, n)
    found = precautionary_pricing(np.zeros((n, n)), xi, omega)
    own_shock_only = np.diag(xi * (1 - 2 * omega * (1 - xi)))  # row i is (19)
    np.testing.assert_allclose(found.tfp, -np.diag(1 - xi), atol=1e-14)
    np.testing.assert_allclose(found.variance + found.covariance, own_shock_only, atol=1e-14)
    np.testing.assert_allclose(found.foreseen, own_shock_only, atol=1e-14)


@given(seeds, sizes)
def test_elasticities_equal_their_published_sums(seed, n):
    a, xi, omega = economy(seed, n)
    ell = sum(np.linalg.matrix_power(np.diag(1 - xi) @ a, k) for k in range(200))
    r = range(n)
    lam = [(1 - xi[i]) * sum(omega[j] * ell[j, i] for j in r) for i in r]

    def mu(zeta):
        return [sum(omega[j] * ell[j, h] * xi[h] * zeta(h, i) for j in r for h in r) for i in r]

    def cost(j, h):
        return (j == h) + sum(a[j, k] * ell[k, h] * (1 - xi[h]) for k in r)

    variance, covariance = mu(lambda j, h: cost(j, h) ** 2), mu(lambda j, h: cost(j, h) * lam[h])
    direct = omega * xi, 2 * omega**2 * xi * (1 - xi)  # (20)
    expected = {
        "tfp_elasticity": lam,
        "volatility_elasticity": variance - 2 * np.array(covariance),
        "without_linkages": direct[0] - direct[1],
        "network_variance": variance - direct[0],
        "network_covariance": direct[1] - 2 * np.array(covariance),
    }
    found = gdp_elasticities(a, xi, omega)
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, atol=1e-12, err_msg=name)


def test_the_nonlinear_model_gives_the_version_with_foresight():
    a, xi, omega = economy(0, 3)

    def equations(x, e, p):
        level = omega @ x[1].price
        return [
            x.cost + e.tfp - a @ x.price,
            jnp.exp(x.preset - level) - jnp.exp(x[1].cost - level),  # (12)
            x.price - (1 - xi) * x.cost - xi * x[-1].preset,
        ]

    model = Model(
        variables=dict.fromkeys(["price", "cost", "preset"], 3),
        shocks={"tfp": "sd"},
        parameters={"sd": np.ones(3)},
        equations=equations,
        steady_state=lambda p: {},
    )
    irf = solve_risk(model, {"tfp": {"persistence": 0, "sd": 1}}, horizons=2).irf
    prices = irf[irf["variable"].str.startswith("price") & (irf["horizon"] == 1)]["value"]
    found = precautionary_pricing(a, xi, omega)
    np.testing.assert_allclose(prices.to_numpy().reshape(3, 3).T, found.foreseen, rtol=1e-10)
    assert np.abs(found.foreseen - found.variance - found.covariance).max() > 0.01
