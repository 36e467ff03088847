"""True steady states are found in any units, and points that only look like one are refused."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy.stats import norm
from scipy import stats

from netvol import InputError, solve_model
from netvol.dsge.solvers.first_order import first_order, linearise
from netvol.dsge.status import Status
from netvol.dsge.structure import structure_of
from tests.dsge.solvers.conftest import small, text_of

SOLOW = "var k y; varexo e; model; y = exp(e)*k(-1)^0.3; k = 0.9*k(-1) + 0.2*y; end;"
GROWTH = """var c k z; varexo e; parameters s; s = {};
model; c^(-2) = 0.99*c(+1)^(-2)*(0.33*exp(z(+1))*(k/s)^(-0.67) + 0.975);
k = 0.975*k(-1) + s^0.67*exp(z)*k(-1)^0.33 - c; z = 0.9*z(-1) + e; end;
initval; k = 20*s; c = 2*s; z = 0.1; end;"""
CAPITAL = (0.33 / (1 / 0.99 - 0.975)) ** (1 / 0.67)


def steady(model, **changes):
    return solve_model(model, changes).steady_state.set_index("variable")["value"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param(
            text_of("exp_ar"),
            r"ran off to z = -\d+.* equation 4 at line 9 .* all its terms vanish",
            marks=pytest.mark.long,
        ),
        (
            "var c; varexo e; model; 1/c = 1.01/c(+1)*exp(e); end; initval; c = 1; end;",
            r"ran off to c = .*e\+\d+, where equation 1 ",
        ),
        (
            "var x y; varexo e; model; y = 1 + e;\n y = 1 - exp(-x); end;",
            r"flat tail, at x = \d+.*equation 2 at line 2 is too flat",
        ),
        (
            SOLOW.replace("+ 0.2", "- 0.2") + "initval; k = 1; y = 1; end;",
            "corner, k = 0.* equation 1 at line 1 has no finite slope",
        ),
        (
            "var z; varexo e; model; exp(z) = 0.9*exp(z(-1)) + e; end;"
            "steady_state_model; z = -30; end;",
            r"beyond what the size of their terms allows: 1 at line 1",
        ),
    ],
    ids=["exponential", "reciprocal", "saturation", "corner", "formula"],
)
def test_a_false_steady_state_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        solve_model(read(text))


def test_another_start_escapes_a_flat_tail(read):
    solution = solve_model(read(text_of("contract_two")))
    assert solution.steady_state["value"][0] == pytest.approx(0.497922, abs=1e-6)
    assert "found from another start" in solution.warnings[0]


def test_another_start_escapes_a_corner(read):
    assert steady(read(SOLOW + "initval; k = 0.01; y = 0.1; end;"))["k"] == pytest.approx(
        2 ** (1 / 0.7)
    )


@pytest.mark.long
def test_a_python_model_escapes_a_tail_that_rounding_hides():
    def equations(x, e, p):
        z = (jnp.log(x.cut) + 0.0392) / 0.28
        rest, loss, default = 1 - norm.cdf(z), 0.12 * norm.pdf(z) / 0.28, norm.cdf(z - 0.28)
        share = default + x.cut * rest
        lent = x.spread * (share - 0.12 * default)
        return [lent - 0.5 - e.e, x.spread * (1 - share) + rest / (rest - loss) * (lent - 1)]

    found = steady(small("cut spread", equations, guess={"cut": 2, "spread": 1}))
    assert found["cut"] == pytest.approx(0.497922, abs=1e-6)


def test_a_python_model_without_a_steady_state_is_refused():
    model = small("z", lambda x, e, p: {"level": jnp.exp(x.z) - 0.9 * jnp.exp(x[-1].z) - e.e})
    with pytest.raises(InputError, match=r"equation level .* terms vanish.*`guess`"):
        solve_model(model)


@pytest.mark.parametrize("units", [1e-14, 1e-6, 1.0, pytest.param(1e13, marks=pytest.mark.long)])
def test_units_do_not_matter(read, units):
    solution = solve_model(read(GROWTH.format(units)))
    expected = units * np.array([CAPITAL**0.33 - 0.025 * CAPITAL, CAPITAL, 0])
    np.testing.assert_allclose(solution.steady_state["value"], expected, rtol=1e-10)
    assert not solution.warnings


def test_a_steady_state_at_zero_may_lie_on_a_kink(read):
    text = """var a b c; varexo e;
    model; exp(a) = exp(a(-1))^0.5*exp(e); b = max(a, 0) + abs(a); c = 0.5*c(-1) + a^2; end;
    initval; a = 0.3; b = 0.2; c = 0.1; end;"""
    np.testing.assert_allclose(steady(read(text)), 0, atol=1e-15)


def test_a_python_model_with_a_unit_root_has_one_of_its_steady_states():
    def equations(x, e, p):
        return [x.c**-2 - 0.99 / 0.99 * x[1].c ** -2, x.b - x[-1].b / 0.99 - 1 - e.e + x.c]

    solution = solve_model(small("c b", equations, guess={"c": 1.2}))
    c, b = solution.steady_state["value"]
    assert c == pytest.approx(1 + b / 99, rel=1e-12)
    assert "many steady states" in solution.warnings[0]


def test_a_wrong_formula_in_tiny_units_draws_a_warning(read):
    text = "var y; varexo e; model; y = 0.5*y(-1) + 1e-7 + e; end; steady_state_model; y = {}; end;"
    assert "terms of equation 1 at line 1" in solve_model(read(text.format(1e-7))).warnings[0]
    assert not solve_model(read(text.format(2e-7))).warnings


@pytest.mark.long
@pytest.mark.parametrize("language", ["mod", "py"])
def test_compiled_code_gives_a_false_steady_state_a_status(read, double_precision, language):
    """There is one while `mean` is positive and `top` is below one."""
    values = {"mean": 0.1, "top": 0.5}

    def equations(x, e, p):
        return [jnp.exp(x.z) - 0.9 * jnp.exp(x[-1].z) - p.mean - e.e, norm.cdf(x.w) - p.top]

    model = small("z w", equations, values)
    if language == "mod":
        model = read(
            "var z w; varexo e; parameters mean top; mean = 0.1; top = 0.5;\n"
            "model; exp(z) = 0.9*exp(z(-1)) + mean + e; normcdf(w) = top; end;"
        )
    means, tops = np.array([[0.3, 0.9], [1e-9, 1e-6], [0.0, 0.5], [0.1, 1.0], [0.1, 0.0]]).T
    solve = jax.jit(jax.vmap(lambda values: first_order(structure_of(model), values)))
    found = solve({"mean": means, "top": tops})
    assert found.status.tolist() == [Status.SOLVED] * 2 + [Status.NO_STEADY_STATE] * 3
    expected = np.column_stack([np.log(10 * means[:2]), stats.norm.ppf(tops[:2])])
    np.testing.assert_allclose(found.steady_state[:2], expected, rtol=1e-7)


@pytest.mark.long
def test_compiled_code_finds_a_steady_state_whose_terms_are_tiny(read, double_precision):
    structure = structure_of(read(GROWTH.format(1e8)))
    found = jax.jit(lambda s: linearise(structure, {"s": s}).steady_state)(1.5e8)
    assert found[1] == pytest.approx(1.5e8 * CAPITAL, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (text_of("linear_exp"), "1 at line 3, 2 at line 4"),
        ("var y; varexo e; model_options(linear); model; y = y(-1)^2 + e; end;", "1 at line 1"),
        ("var a b; varexo e; model(linear); a = e; b = a*a(-1); end;", "2 at line 1"),
        ("var a; varexo e; model(linear); a = e*a(-1); end;", "1 at line 1"),
        ("var a; varexo e; model(linear); a = max(e, a(-1)/2); end;", "1 at line 1"),
    ],
    ids=["exponential", "options", "product", "shock", "kink"],
)
def test_a_model_declared_linear_must_be(read, text, named):
    with pytest.raises(
        InputError, match=rf"declared linear, and these equations are not: {named}\."
    ):
        read(text)


def test_a_linear_model_may_be_curved_in_parameters_and_steady_states(read):
    text = """var a b; varexo e; parameters r; r = 2;
    model(linear); a = a(-1)/r + 1 + e; b = log(STEADY_STATE(a))*a*r^2; end; initval; a = 1; end;"""
    assert steady(read(text)).tolist() == pytest.approx([2, 8 * np.log(2)])
