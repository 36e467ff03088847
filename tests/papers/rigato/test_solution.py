import pytest

from netvol import InputError, solve_pricing
from tests.results.checks import has_the_one_shape


def test_a_small_panel_that_strays_from_the_smooth_route_is_a_warning(tmp_path):
    solution = solve_pricing(paths=2, firms=200)
    (warning,) = has_the_one_shape(solution, tmp_path).warnings
    assert "differs from the smooth route" in warning
    assert solution.notes == [warning]


@pytest.mark.parametrize("seed", [-1, 0.5])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(InputError, match=f"seed is {seed}"):
        solve_pricing(seed=seed)
