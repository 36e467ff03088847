"""The mean of a loss, as a table and as a pure function."""

import jax
import numpy as np
import pytest

import netvol
from netvol import InputError, Model
from netvol.runtime.compilation import quick_jit
from tests.dsge.policy.textbook import (
    DEFAULTS,
    TEXTBOOK,
    close,
    committed_paths,
    discretionary_loss,
    textbook,
)


@pytest.mark.long
@pytest.mark.parametrize("regime", ["commitment", "discretion"])
def test_the_loss_has_gradients_under_vmap(double_precision, regime):
    def exact(weight, target):
        economy = DEFAULTS | {"weight": weight}
        if regime == "discretion":
            bias = weight * 0.2 * target / (0.04 + weight * 0.01)
            return discretionary_loss(**economy) + bias**2 + weight * (bias / 20 - target) ** 2
        inflation, gap = committed_paths(**economy, periods=500)
        return (inflation**2 + weight * gap**2).sum() + weight * target**2

    points = {"weight": np.array([0.1, 0.6]), "target": np.array([0.0, 0.3])}
    function = netvol.loss_function(textbook(regime))
    values, slopes = quick_jit(jax.vmap(jax.value_and_grad(function)))(points)
    for k, (w, t) in enumerate(zip(*points.values(), strict=True)):
        assert values[k] == pytest.approx(exact(w, t), rel=1e-9)
        expected = exact(w + 1e-6, t) - exact(w - 1e-6, t), exact(w, t + 1e-6) - exact(w, t - 1e-6)
        close([slopes["weight"][k], slopes["target"][k]], np.divide(expected, 2e-6), atol=1e-7)


def test_the_loss_sees_levels_when_the_results_are_logarithms():
    model = Model(
        variables="y",
        shocks={"u": 0.1},
        parameters={},
        equations=lambda x, e, p: [x.y - 3 - e.u],
        steady_state=lambda p: {"y": 3.0},
        loglinear=True,
    )
    close(netvol.expected_loss(model, lambda x, p: (x.y - 1) ** 2)["loss"], [0.01, 4])


def test_a_loss_that_is_a_dict_of_weights_is_refused():
    with pytest.raises(InputError, match="must be a function"):
        netvol.expected_loss(TEXTBOOK, {"inflation": 1.0})


def test_a_loss_that_counts_a_unit_root_is_infinite():
    walk = Model(
        variables="level",
        shocks={"step": 2.0, "idle": 1.0},
        parameters={},
        equations=lambda x, e, p: [x.level - x[-1].level - e.step],
    )
    table = netvol.expected_loss(
        walk, lambda x, p: {"level": x.level**2, "change": (x.level - x[-1].level - 3) ** 2}
    )
    assert list(table.index) == ["step", "idle", "(steady state)"]
    close(table, [[np.inf, 4], [0, 0], [0, 9]])
    assert "unit root" in table.attrs["notes"][0]
