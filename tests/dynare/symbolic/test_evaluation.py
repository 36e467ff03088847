"""The values and derivatives of random expressions, in NumPy and in JAX."""

import re

import jax
import numpy as np
import pytest

from netvol.dynare.symbolic import evaluation
from netvol.inference.parameters import Parameters
from tests.dynare.generated import SYMBOLS, smooth_cases


def test_generated_expressions_have_their_values_and_slopes(read):
    texts, values, slopes = zip(*smooth_cases(0, 400, SYMBOLS), strict=True)
    each = list(enumerate(texts))
    model = read(
        "var x; varexo e; parameters a; a = 0.6;\n"
        + "".join(
            f"var y{k}; parameters p{k}; p{k} = {re.sub(r'(?<![ea])x', 'a', t)};\n" for k, t in each
        )
        + "model; x = a + e;\n"
        + "".join(f"y{k} = {t};\n" for k, t in each)
        + "end; steady_state_model; x = a;\n"
        + "".join(f"y{k} = {t};\n" for k, t in each)
        + "end;"
    )
    assert [model.parameters[f"p{k}"] for k, _ in each] == pytest.approx(values, abs=1e-9)
    steady, residuals, jacobian = model.equations.linearise(Parameters(model.parameters))
    assert steady[1:] == pytest.approx(values, abs=1e-9)
    assert not residuals.any()
    found = -jacobian[1:, model.equations.uses.index((False, "x", 0))]
    # The chain rule has no answer for the likes of sqrt(x - x), here or in Dynare.
    defined = np.isfinite(found)
    assert defined.mean() > 0.97
    assert found[defined] == pytest.approx(np.array(slopes)[defined], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("count", [3, pytest.param(20, marks=pytest.mark.long)])
@pytest.mark.parametrize("most_scalars", [0, 1500], ids=["by level", "one by one"])
def test_jax_agrees_with_numpy(double_precision, monkeypatch, read, most_scalars, count):
    monkeypatch.setattr(evaluation, "MOST_SCALARS", most_scalars)
    texts, values, slopes = zip(*smooth_cases(1, count, SYMBOLS), strict=True)
    lines = "".join(f"y{k} = {text};\n" for k, text in enumerate(texts))
    names = " ".join(f"y{k}" for k in range(len(texts)))
    model = read(
        f"var {names}; varexo e; parameters x; x = 1;\nmodel; {lines} end;\nsteady_state_model; "
        f"{lines} end;"
    )

    def steady(x):
        return model.equations.linearise(Parameters({"x": x}))[0]

    found = jax.jit(lambda x: (steady(x), jax.jacrev(steady)(x)))(0.6)
    np.testing.assert_allclose(found, [values, slopes], rtol=1e-5, atol=1e-5)
