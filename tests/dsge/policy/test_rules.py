"""The best simple rule, against its closed form."""

import numpy as np
import pytest

import netvol
from netvol import InputError, Model
from tests.dsge.policy.textbook import (
    DEFAULTS,
    TEXTBOOK,
    close,
    textbook_loss,
)
from tests.results.checks import has_the_one_shape


def test_the_best_simple_rule_has_its_closed_form():
    found = netvol.optimal_rule(TEXTBOOK, textbook_loss, "response")
    # Among rules without memory, the best gives gap = -kappa / (weight (1 - beta rho)) inflation.
    ratio = 0.2 / (0.25 * (1 - 0.99 * 0.5))
    assert found.coefficients["response"] == pytest.approx(0.5 + 0.5 * ratio, rel=1e-6)
    inflation = 1 / (1 - 0.99 * 0.5 + 0.2 * ratio)
    assert found.loss == pytest.approx(inflation**2 * (1 + 0.25 * ratio**2) / 0.75)
    assert (found.converged, found.notes) == (True, [])
    assert found.model.parameters == DEFAULTS | found.coefficients

    bounded = netvol.optimal_rule(TEXTBOOK, textbook_loss, {"response": (2, None)})
    assert (bounded.coefficients, bounded.converged) == ({"response": 2.0}, True)
    assert "bound of response" in bounded.notes[0]
    assert not bounded.warnings
    # With this weight the formula gives 0.6, which breaks the Taylor principle.
    edge = netvol.optimal_rule(TEXTBOOK, textbook_loss, "response", parameters={"weight": 2})
    assert 1 < edge.coefficients["response"] < 1.001
    assert not edge.converged
    assert "edge of determinacy" in edge.notes[0]
    assert edge.warnings[0].startswith("Not converged: ")
    with pytest.raises(InputError, match=r"must start from .* Indeterminacy"):
        netvol.optimal_rule(TEXTBOOK, textbook_loss, "response", parameters={"response": 0.5})


def test_a_rule_has_the_one_shape_and_draws_the_loss_along_its_coefficient(tmp_path):
    found = netvol.optimal_rule(TEXTBOOK, textbook_loss, {"response": (None, 2)})
    found._repr_html_()
    assert "_profiles" not in vars(found)
    stored = has_the_one_shape(found, tmp_path)
    assert (stored.command, stored.results["loss"]) == ("optimal rule", found.loss)
    row = stored.tables["coefficients"].iloc[0]
    close(list(row.iloc[1:]), [found.coefficients["response"], np.nan, 2, found.loss])

    responses, losses = found.plot().axes[0].lines[0].get_data()
    assert responses[-1] == 2
    ratio = (responses - 0.5) / 0.5
    exact = (1 + 0.25 * ratio**2) / (1 - 0.99 * 0.5 + 0.2 * ratio) ** 2 / 0.75
    close(losses, np.where(responses > 1, exact, np.nan))


@pytest.mark.long
def test_each_entry_of_a_vector_of_coefficients_has_a_row_and_a_panel(tmp_path):
    model = Model(
        variables="y",
        shocks={"u": 1.0},
        parameters={"weights": [0.0, 0.0]},
        equations=lambda x, e, p: [
            x.y - e.u - (0.5 - p.weights[0]) * e[-1].u - (0.2 - p.weights[1]) * e[-2].u
        ],
    )
    found = netvol.optimal_rule(model, lambda x, p: x.y**2, "weights")
    table = has_the_one_shape(found, tmp_path).tables["coefficients"]
    assert list(table["coefficient"]) == ["weights[0]", "weights[1]"]
    close(table["value"], [0.5, 0.2], atol=1e-6)
    weights, losses = found.plot().axes[1].lines[0].get_data()
    close(losses, 1 + (weights - 0.2) ** 2)
