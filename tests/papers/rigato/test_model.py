import tomllib
from pathlib import Path

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from benchmarks.peers import value_iteration
from netvol.errors import InputError
from netvol.papers.rigato import economy as economies
from netvol.papers.rigato import experiments
from netvol.papers.rigato.economy import make_economy
from netvol.papers.rigato.model import grid, panel
from netvol.papers.rigato.model.grid import Resolution, Sector
from netvol.papers.rigato.model.moments import solve_sector
from netvol.papers.rigato.model.policy import Outcome, boundaries, solve_policy
from netvol.papers.rigato.solution import panel_average

JOB = tomllib.loads((Path(__file__).parents[3] / "estimation/pricing_published.toml").read_text())
FIGURE_3_1 = {"K": 0.001, "F": 0.002, "mu": 0.1, "sigma_agg": 0.05**0.5, "sigma_id": 0.05**0.5}
TABLE_4_2 = [0.1119, 0.0928, 0.0570, 0.1412, 0.0092]
TABLE_4_4 = [
    *(0.1744, 0.0884, 0.0610, 0.1233, 0.0082, 0.0870, 0.1045, 0.0600, 0.1490, 0.0117),
    *(0.0852, 0.0833, 0.0510, 0.1283, 0.0081, 0.0093, 0.0074, 0.0091),
]
# Rigato's columns come from one unstated path, whose noise is mostly in the larger allowances.
ALLOWED = [0.02, 0.06, 0.02, 0.11, 0.15]


@pytest.fixture(scope="module", autouse=True)
def _double_precision():
    with jax.enable_x64(True):
        yield


def one_sector(refine=1, **values):
    return make_economy(["all"], 1 / 12, refine).changed(values)


def three_sectors():
    return make_economy(JOB["sectors"], 1 / 12, 1).changed(JOB["set"])


def designs(economy, paths=256, periods=6, firms=4000, stratify=True):
    counts = [firms] * len(economy.names)
    return panel.make_designs(economy.solve()[0], paths, periods, counts, stratify)


def rules(economy):
    (one,) = economy.solve()[0]
    return one.policy.grid.tau, boundaries(one.sector, one.policy)


def exact_band(sigma, menu_cost, mu, rho):
    """Lower end, upper end and target, by value matching and smooth pasting."""
    roots = np.roots([sigma**2 / 2, -mu, -rho])

    def misses(z):
        slopes = roots * np.exp(np.outer(z, roots))
        own = 2 * z / rho - 2 * mu / rho**2
        weights = np.linalg.solve(slopes[:2], -own[:2])
        value = z**2 / rho - 2 * mu * z / rho**2 + slopes / roots @ weights
        return [*(value[:2] - value[2] - menu_cost), own[2] + slopes[2] @ weights]

    return optimize.fsolve(misses, (6 * menu_cost * sigma**2) ** 0.25 * np.array([-1, 1, 0]))


@pytest.mark.parametrize("sectors", [1, pytest.param(3, marks=pytest.mark.long)])
def test_the_published_tables_by_both_routes(sectors):
    economy, paper = (one_sector(), TABLE_4_2) if sectors == 1 else (three_sectors(), TABLE_4_4)
    allowed = np.array(ALLOWED * sectors + [0.11] * (len(paper) - 5 * sectors))
    if sectors == 3:
        allowed[10] = 0.05  # the frequency in services
        allowed[4] = 0.165  # the squared mean in foods is 16% high, and finer grids leave it so
    smooth, simulated = economy.smooth_moments(), panel_average(economy, designs(economy), 0)
    assert (abs(smooth / paper - 1) < allowed).all()
    assert (abs(simulated / paper - 1) < allowed).all()
    np.testing.assert_allclose(simulated, smooth, rtol=0.02)


@pytest.mark.parametrize(
    ("values", "half", "years"),
    [({}, 0.11, 8.4), pytest.param(FIGURE_3_1, 0.22, 0.6, marks=pytest.mark.long)],
)
def test_the_policy_is_that_of_plain_value_iteration(values, half, years):
    economy, dt = one_sector(**values), min(years / 600, 1 / 240)
    (one,) = economy.solve()[0]
    firm = value_iteration.Firm(*one.sector[:6])
    slow = value_iteration.solve(firm, np.linspace(-half, half, 111), dt, years, 1e-5)
    assert one.policy.value.min() == pytest.approx(slow.value.min(), rel=5e-3)
    tau, ours = one.policy.grid.tau, boundaries(one.sector, one.policy)
    closing = dt * np.argmax(slow.upper <= slow.lower)
    assert tau[np.argmax(ours[:, 1] - ours[:, 0] < 1e-9)] == pytest.approx(closing, rel=0.02)
    # An implicit step has a Laplace distribution, with a mean overshoot of 1 / sqrt(2) of its sd.
    wider = firm.sigma_id * np.sqrt(dt / 2)
    theirs = np.column_stack([slow.lower - wider, slow.upper + wider, slow.target])
    early = tau < 0.35 * closing
    at = np.rint(tau[early] / dt).astype(int)
    np.testing.assert_allclose(ours[early, :3], theirs[at], atol=0.01 * half)
    assert not ours[early, 3:].any()
    assert ours[np.searchsorted(tau, 0.99 * closing) - 1, 3:].all()


def test_between_distant_information_dates_the_band_is_the_exact_ss_band():
    found = rules(one_sector())[1][Resolution().seam, :3]
    np.testing.assert_allclose(found, exact_band(0.0633, 0.00043, 0.0226, 0.03), atol=4e-4)


def band_errors(refine, costs):
    known = exact_band(np.hypot(0.0633, 0.1987), 0.00043, 0.0226, 0.03)
    found = np.array([rules(one_sector(refine, F=cost))[1][0, :3] for cost in costs])
    return abs(found - known).max(axis=1) / known[1]


def test_as_information_becomes_free_the_band_is_that_of_all_shocks():
    errors = band_errors(1, [1e-2, 1e-4, 1e-6, 1e-10])
    assert errors[0] > 0.4
    assert (np.diff(errors) < 0).all()
    assert errors[-1] < 0.04
    size = one_sector(F=1e-10).smooth_moments()[1]
    assert size == pytest.approx((6 * 0.00043 * (0.0633**2 + 0.1987**2)) ** 0.25, rel=0.005)


@pytest.mark.long
def test_a_finer_grid_halves_the_error_in_that_band_and_leaves_the_moments():
    assert band_errors(2, [1e-10]) < 0.6 * band_errors(1, [1e-10])
    fine, usual = one_sector(2).smooth_moments(), one_sector().smooth_moments()
    np.testing.assert_allclose(usual, fine, rtol=0.005)


def test_the_frequency_is_smooth_in_the_menu_cost():
    costs = np.log(0.00043) + np.linspace(-0.3, 0.3, 41)
    frequencies = [one_sector(K=np.exp(cost)).smooth_moments()[0] for cost in costs]
    elasticities = np.diff(np.log(frequencies)) / np.diff(costs)
    assert -0.5 < elasticities.min() < elasticities.max() < -0.44


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@given(powers(-1.5, -0.5), powers(-0.5, 1), powers(-4.5, -2), powers(-4, 0.5), powers(-0.5, 0.5))
def test_sizes_scale_with_the_units_of_prices(sigma_id, ratio, menu_cost, cost, scale):
    values = {"sigma_id": sigma_id, "sigma_agg": ratio * sigma_id, "K": menu_cost, "F": cost}
    scaled = {name: v * scale ** (2 if name in "KF" else 1) for name, v in values.items()}
    (one,) = one_sector(**values).solve()[0]
    assert one.policy.grid.repeats[1:] @ one.mass[1:].sum(axis=1) == pytest.approx(1)
    assert one.mass.min() > -1e-6
    np.testing.assert_allclose(
        one_sector(**scaled, mu=0.0226 * scale).smooth_moments(),
        one_sector(**values).smooth_moments() * scale ** np.array([0, 1, 1, 1, 2]),
        rtol=1e-5,
    )


def test_changes_within_a_month_are_netted():
    economy = one_sector(sigma_id=0.3, sigma_agg=0.3, K=0.0001, F=0.3)
    simulated = panel_average(economy, designs(economy, 128, 3, 1500), 0)
    assert simulated[0] > 0.7
    np.testing.assert_allclose(economy.smooth_moments(), simulated, rtol=0.025)


def test_a_large_aggregate_shock_makes_sectors_move_together():
    economy = make_economy(["a", "b"], 1 / 12, 1).changed({"sigma_sec": [0, 0.05], "F": [1, 0.8]})
    both = economy.smooth_moments(), panel_average(economy, designs(economy, 1024, 2, 1000), 0)
    smooth, simulated = (moments[-1] - moments[1] * moments[6] for moments in both)
    assert smooth > 5e-4
    assert smooth == pytest.approx(simulated, rel=0.12)


def test_the_panel_uses_common_random_numbers():
    economy = one_sector()
    design = designs(economy, 2, 24, 1000, stratify=False)
    first, again, other = (economy.simulated_moments(design, seed) for seed in (0, 0, 1))
    near = economy.changed({"sigma_agg": 0.2}).simulated_moments(design, 0)
    assert (first == again).all()
    assert abs(near - first)[:, 3].max() < 0.2 * abs(other - first)[:, 3].max()


@given(st.lists(st.sampled_from([0.0, 0.0, -0.3, 0.1, 0.25, -0.05]), min_size=2, max_size=9))
def test_a_periods_statistics(changes):
    moved = np.array([change for change in changes if change])
    sizes = [abs(moved).mean(), np.median(abs(moved))] if len(moved) else [np.nan] * 2
    wanted = [len(moved) / len(changes), *sizes, moved.std(ddof=1) if len(moved) > 1 else np.nan]
    np.testing.assert_allclose(
        panel.period_statistics(np.array([changes]))[:, 0], wanted, atol=1e-7
    )


def test_output_returns_as_firms_reach_their_information_dates():
    economy = one_sector()
    solved, found = economy.solve()
    path = experiments.response_table(economy, solved)["value"].to_numpy()
    unaware = np.maximum(1 - np.arange(len(path)) / 12 / found.interval, 0)
    np.testing.assert_allclose(path, unaware, atol=0.03)
    assert abs(path[-1]) < 1e-4


def test_output_volatility_is_that_of_the_simulated_price_gap():
    economy = one_sector(**FIGURE_3_1)
    gaps = panel.simulate_statistics(economy.solve()[0], designs(economy, 256, 12, 400), 0)[0, 4]
    implied = experiments.volatility_table(economy).query("benchmark")["output_sd"].item()
    assert implied == pytest.approx(gaps.std(), rel=0.05)


def test_too_narrow_a_grid_is_a_status():
    solve = jax.jit(solve_policy, static_argnums=1)
    assert solve(one_sector().sectors()[0], Resolution(reach=0.4)).outcome == Outcome.GAP_GRID_BINDS


@pytest.mark.long
def test_too_short_a_grid_is_an_error(monkeypatch):
    right = grid.review_interval
    monkeypatch.setattr(grid, "review_interval", lambda *given: 0.9 * right(*given))
    monkeypatch.setattr(
        economies, "_remembered", jax.jit(lambda s, r: solve_sector(s, r), static_argnums=1)
    )
    assert np.isnan(one_sector().smooth_moments()).all()
    with pytest.raises(InputError, match="the grid of time binds"):
        one_sector().solve()


@pytest.mark.long
def test_sectors_are_vmapped_with_exact_gradients():
    economy = three_sectors()
    batch = Sector(*np.array(economy.sectors()).T)

    def mean_sizes(batch):
        sizes = economies.solve_together.__wrapped__(batch, Resolution())[2].moments[:, 1]
        return sizes.sum(), sizes

    slopes, sizes = jax.jit(jax.grad(mean_sizes, has_aux=True))(batch)
    np.testing.assert_allclose(sizes, economy.smooth_moments()[1:15:5], rtol=1e-7)
    for name in ("sigma_id", "K", "F"):
        values = economy.values[name]
        up, down = (
            economy.changed({name: values * k}).smooth_moments() for k in (1.00001, 0.99999)
        )
        differences = (up - down)[1:15:5] / (2e-5 * values)
        np.testing.assert_allclose(getattr(slopes, name), differences, rtol=2e-3)
