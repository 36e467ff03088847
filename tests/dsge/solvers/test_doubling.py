"""The solver against an ordered QZ decomposition, on seeded random models."""

from collections import Counter

import jax
import numpy as np
import pytest
from scipy import linalg

from netvol.dsge.solvers.doubling import Linear, solve_in_numpy, solve_linear
from netvol.dsge.status import Status

pytestmark = pytest.mark.usefixtures("double_precision")


def by_qz(system, states, forward):
    """Klein's method on (z[t-1][states], z[t])."""
    size, count = len(system.current), len(states)
    pick, expected = np.eye(size)[states], system.expected @ np.eye(size)[forward]
    right = np.block([[np.zeros((count, count)), pick], [-system.lagged, -system.current]])
    _, _, alpha, beta, _, z = linalg.ordqz(right, linalg.block_diag(np.eye(count), expected), "iuc")
    stable = np.sum(np.abs(alpha) < np.abs(beta))
    if stable != count:
        return (Status.INDETERMINATE if stable > count else Status.NO_STABLE_SOLUTION), None, None
    transition = z[count:, :count] @ np.linalg.inv(z[:count, :count])
    impact = -np.linalg.solve(system.current + expected @ transition @ pick, system.shocks)
    return Status.SOLVED, transition, impact


@pytest.mark.parametrize(
    ("size", "states", "forward"),
    [
        (1, [0], [0]),
        (3, [0, 1], [1, 2]),
        (4, [], [0, 3]),
        (4, [1, 2], []),
        pytest.param(9, [0, 2, 3, 5], [3, 4, 8], marks=pytest.mark.long),
    ],
)
def test_solution_and_verdict_match_qz(size, states, forward):
    rng, states, forward = (
        np.random.default_rng(size),
        np.array(states, int),
        np.array(forward, int),
    )
    systems = Linear(
        *(rng.normal(size=(300, size, n)) for n in (len(states), size, len(forward), 2))
    )
    systems.current[...] += rng.uniform(0, 4, (300, 1, 1)) * np.eye(size)
    if size == 9:
        systems.current[::2, :, 3] = 0  # a variable with a lead and a lag, and no current term
    rules = jax.device_get(jax.jit(jax.vmap(lambda s: solve_linear(s, states, forward)))(systems))
    seen, in_numpy = Counter(), 0
    for k in range(300):
        system = Linear(*(m[k] for m in systems))
        status, transition, impact = by_qz(system, states, forward)
        with jax.transfer_guard("disallow"):  # the solve in NumPy must not touch JAX
            once = solve_in_numpy(system, states, forward)
        seen[status] += 1
        assert rules.status[k] == status, k
        if status == Status.SOLVED:
            np.testing.assert_allclose(rules.transition[k], transition, rtol=1e-7, atol=1e-8)
            np.testing.assert_allclose(rules.impact[k], impact, rtol=1e-7, atol=1e-8)
        if once is not None:
            assert status == Status.SOLVED, k
            np.testing.assert_allclose(once.transition, transition, rtol=1e-7, atol=1e-8)
            in_numpy += 1
    assert seen[Status.SOLVED] >= 20
    # NumPy may leave a hard case to the compiled solver, but that must be rare.
    assert in_numpy >= 0.98 * seen[Status.SOLVED]
    assert len(seen) == 1 + bool(len(states)) + bool(len(forward))


@pytest.mark.long
def test_a_current_matrix_that_is_singular_only_to_rounding_leaves_no_holes():
    """As where two assets must earn one return. Its LU factors are then finite, but are noise."""
    rng, states, forward = np.random.default_rng(0), np.array([0, 1, 2]), np.array([2, 3, 4])
    systems = Linear(*(rng.normal(size=(300, 5, n)) for n in (3, 5, 3, 1)))
    systems.current[...] += 2 * np.eye(5)
    systems.current[:, 4] = 0.3 * systems.current[:, 0] - 0.7 * systems.current[:, 3]
    rules = jax.device_get(jax.jit(jax.vmap(lambda s: solve_linear(s, states, forward)))(systems))
    expected = [by_qz(Linear(*members), states, forward) for members in zip(*systems, strict=True)]
    assert list(rules.status) == [status for status, *_ in expected]
    solved = np.flatnonzero(rules.status == Status.SOLVED)
    assert len(solved) >= 20
    np.testing.assert_allclose(
        rules.transition[solved], [expected[k][1] for k in solved], 1e-6, 1e-7
    )
