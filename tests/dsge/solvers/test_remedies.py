"""The messages for drift, redundant equations and timing name the true cause, and no other."""

import numpy as np
import pytest

from netvol import InputError, solve_model
from netvol.messages import doubts
from tests.dsge.solvers.conftest import small, text_of

PRICES = (
    "var P pi; varexo e; model; {}; pi = sqrt(1.02*pi(-1))*exp(e); end; initval; P=1; pi=1; end;"
)
WALRAS = "equation household budget at line 13 follows from equations 2 .*, 3 .*, goods market at"
SEARCHED = "initval; k = 28; y = 3; c = 2.3; r = 0.035; w = 2; i = 0.7; end; //"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (text_of("drift"), "level has a unit root with drift, .* no starting value can help"),
        (
            text_of("drift").replace("steady;", "steady_state_model; g = gbar; level = 0; end;"),
            ": level has a unit root with drift",
        ),
        (PRICES.format("log(P) = log(P(-1)*pi)"), ": P has a unit root with drift"),
        (PRICES.format("P = P(-1)*pi"), "P can only rest at zero. If it grows"),
        (
            "var a b; varexo e; model(linear); a + b = 1 + e; 2*a + 2*b = 3; end;",
            "equations 1 at line 1, 2 at line 1 cannot hold at once",
        ),
        (text_of("walras"), WALRAS + ".*Walras' law"),
        (text_of("walras").replace("steady_state_model;", SEARCHED), WALRAS),
        (text_of("walras").replace("y=k^alpha;", "y=3.015328;"), WALRAS),
        (text_of("timing_k"), "Add `predetermined_variables k;`"),
        (text_of("timing_twice"), "give k a lag, and `predetermined_variables` shifts it a second"),
        (
            "var c k; varexo e; model; exp(-c) = 0.99*exp(-c(+1))*(0.33*exp(-0.67*k(+1)) + 0.975);"
            "exp(c) + exp(k(+1)) = exp(e + 0.33*k) + 0.975*exp(k); end; initval; k=3; c=1; end;",
            "Add `predetermined_variables k;`",
        ),
        (
            "var a b; varexo e; model(linear); a(+1) = 0.9*a + e; b(+1) = 0.5*b + a; end;",
            "Add `predetermined_variables a b;`",
        ),
        (
            "var y pi; varexo e; model(linear); y = y(+1) - 0.8*pi + pi(+1) + e;"
            "pi = 0.99*pi(+1) + 0.1*y; end;",
            "not met. Look for a policy rule that responds too weakly",
        ),
        (
            "var b; varexo e; predetermined_variables b; model(linear); b(+1) = 1.1*b + e; end;",
            "not met. Look for a persistence above one",
        ),
    ],
    ids=lambda given: "" if "varexo" in given else given[:30],
)
def test_a_files_fault_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        solve_model(read(text))


def test_the_suggested_timing_gives_the_model_that_was_meant(read):
    declared = text_of("timing_k").replace("model;", "predetermined_variables k; model;")
    removed = text_of("timing_twice").replace("predetermined_variables k;", "")
    first, second = (solve_model(read(text)).irf["value"] for text in (declared, removed))
    np.testing.assert_allclose(first, second, atol=1e-12)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        (lambda x, e, p: [x.a - x[-1].a - x.b, x.b - 1 - e.e], ": a has a unit root with drift"),
        (
            lambda x, e, p: [x[1].a - 0.9 * x.a - x.b, x.b - e.e],
            r"Write x\.a for x\[1\]\.a, and x\[-1\]\.a for x\.a",
        ),
    ],
)
def test_a_python_models_fault_is_named(equations, message):
    with pytest.raises(InputError, match=message):
        solve_model(small("a b", equations))


def test_a_shock_that_appears_only_with_a_lead_draws_a_warning(read):
    model, warning = read(text_of("timing_shock_lead")), "only with a lead, so nothing responds"
    assert f"line 2: These shocks appear {warning} to them: e." in doubts(model.notes)[0]
    assert sum(warning in text for text in solve_model(model).warnings) == 1
    assert not doubts(read(text_of("timing_shock_lead").replace("e(+1);", "e(+1) + e;")).notes)
    ahead = small("z", lambda x, e, p: [x.z - e[1].e], steady_state=lambda p: {})
    assert warning in solve_model(ahead).warnings[0]
