import numpy as np
import pandas as pd
import pytest

from netvol import InputError
from netvol.papers.saijo.facts.facts import choose_quarters, find_facts
from tests.statistics.test_local_projections import panels


def test_a_volatility_shock_is_projected_from_the_quarter_in_which_it_is_known():
    level, known = panels(np.random.default_rng(2), 2, 40, 9)
    known.loc["2011Q1"] += 3
    known.loc["2008Q1"] += 2
    fitted = {"level_innovation": level, "volatility_innovation": known.shift(1)}
    long = pd.DataFrame({name: table.T.stack() for name, table in fitted.items()})
    long = long.rename_axis(["series", "period"]).reset_index()
    facts = find_facts(long, {"output": 0.02 * level - 0.01 * known}, None)
    assert list(facts.projections.query("horizon == 0")["estimate"]) == pytest.approx([2, -1])
    assert list(facts.two_quarters) == ["2008Q2", "2011Q2"]
    np.testing.assert_array_equal(facts.two_quarters["2011Q2"], known.loc["2011Q1"])


def test_the_quarters_compared_must_have_innovations():
    span = pd.period_range("2006Q2", "2022Q1", freq="Q")
    assert list(map(str, choose_quarters(None, span))) == ["2009Q1", "2020Q2"]
    assert choose_quarters(None, span[:40]) is None
    with pytest.raises(InputError, match="from 2006Q4 to 2022Q1"):
        choose_quarters(["2006Q3", "2010Q1"], span)
    with pytest.raises(InputError, match="two different"):
        choose_quarters(["2010Q1", "2010Q1"], span)
