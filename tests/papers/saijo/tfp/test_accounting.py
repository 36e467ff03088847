import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netvol.papers.saijo.tfp.accounting import log_input_price, split_aggregate

seeds = st.integers(0, 10_000)
elasticities = st.floats(0, 5)


def prices_and_inputs(seed):
    rng = np.random.default_rng(seed)
    codes = list("abcd")
    prices = pd.DataFrame(np.exp(rng.normal(0, 0.4, (6, 4))), columns=codes)
    return prices, pd.DataFrame(rng.dirichlet(np.ones(4), 4), index=codes, columns=codes)


@given(seeds, elasticities, st.floats(0.2, 5))
def test_a_common_deflator_passes_through_the_input_price(seed, elasticity, deflator):
    prices, inputs = prices_and_inputs(seed)
    nominal = log_input_price(prices, inputs, elasticity)
    real = log_input_price(prices / deflator, inputs, elasticity)
    np.testing.assert_allclose(nominal - real, np.log(deflator), atol=1e-9)


@given(seeds, elasticities, st.floats(0.01, 1))
def test_easier_substitution_never_raises_the_input_price(seed, elasticity, step):
    prices, inputs = prices_and_inputs(seed)
    saving = log_input_price(prices, inputs, elasticity) - log_input_price(
        prices, inputs, elasticity + step
    )
    assert saving.min().min() > -1e-12


@pytest.mark.parametrize("elasticity", [1, 1 - 1e-13, 1 + 1e-13])
def test_unit_elasticity_is_cobb_douglas(elasticity):
    prices, inputs = prices_and_inputs(0)
    result = log_input_price(prices, inputs, elasticity)
    np.testing.assert_allclose(result, np.log(prices) @ inputs.T, atol=1e-12)


def test_zero_elasticity_is_leontief_and_suppliers_are_matched_by_code():
    prices, inputs = prices_and_inputs(0)
    result = log_input_price(prices[list("dcba")], inputs, 0)
    np.testing.assert_allclose(np.exp(result), prices @ inputs.T)


@given(seeds)
def test_the_split_adds_up_and_its_weighted_parts_vanish(seed):
    tfp, value_added = np.log(prices_and_inputs(seed)[0]), prices_and_inputs(seed + 1)[0]
    parts = split_aggregate(tfp, value_added)
    aggregate = parts.pop("aggregate")
    np.testing.assert_allclose(parts.add(aggregate, axis=0), tfp, atol=1e-14)
    np.testing.assert_allclose((parts * value_added).sum(axis=1), 0, atol=1e-14)
