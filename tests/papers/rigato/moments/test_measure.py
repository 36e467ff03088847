"""The moments of price quotes against worked examples and a slow, obvious calculation."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netvol.datasets.quotes.join import QUOTE_COUNTS
from netvol.datasets.quotes.read import read_quotes
from netvol.errors import InputError
from netvol.papers.rigato.moments.measure import price_moments
from netvol.papers.rigato.moments.price_changes import PAIR_COUNTS
from tests.results.checks import has_the_one_shape


def slow_month(pairs):
    """Weights are whole numbers, so that a weighted statistic is that of repeated rows."""
    moved = pairs[pairs["change"].abs() > 1e-6]
    repeated = moved["change"].repeat(moved["weight"].astype(int))
    several = len(moved) > 1
    return pd.Series(
        {
            "frequency": moved["weight"].sum() / pairs["weight"].sum(),
            "mean_size": repeated.abs().mean(),
            "median_size": repeated.abs().median(),
            "std_change": np.cov(moved["change"], aweights=moved["weight"]) ** 0.5
            if several
            else np.nan,
            "squared_mean_size": repeated.abs().mean() ** 2,
        },
        dtype=float,
    )


def slow_moments(quotes):
    quotes = quotes[quotes["price"] > 0].drop_duplicates(["product", "period", "price"])
    quotes = quotes.drop_duplicates(["product", "period"], keep=False)
    earlier = quotes.assign(period=quotes["period"] + 1)
    pairs = quotes.merge(earlier, on=["product", "period"], suffixes=("", "_before"))
    pairs = pairs[~(pairs["sale"] | pairs["sale_before"] | pairs["substitution"])]
    pairs["change"] = np.log(pairs["price"] / pairs["price_before"])
    groups = {"all": pairs, **dict(list(pairs.groupby("sector")))}
    months = {name: group.groupby("period").apply(slow_month) for name, group in groups.items()}
    found = {(name, m): x for name, table in months.items() for m, x in table.mean().items()}
    for a, b in combinations(list(months)[1:], 2):
        product = months[a]["mean_size"] * months[b]["mean_size"]
        found[f"{a} x {b}", "cross_mean_size"] = product.mean()
    return pd.Series(found)


def messy_panel(seed, products=45, months=5):
    rng = np.random.default_rng(seed)
    steps = rng.normal(0, 0.1, (products, months)) * (rng.random((products, months)) < 0.4)
    product, period = (grid.ravel() for grid in np.indices(steps.shape))
    price = np.exp(steps.cumsum(axis=1)).round(2).ravel()
    quotes = pd.DataFrame({"period": period, "product": product, "price": price})
    size = len(quotes)
    quotes = quotes.assign(
        price=np.where(rng.random(size) < 0.5, price.astype(np.float32), price),
        sector=np.array(list("abc"))[product % 3],
        weight=rng.integers(1, 4, size),
        sale=rng.random(size) < 0.05,
        substitution=rng.random(size) < 0.05,
    )
    quotes.loc[rng.random(size) < 0.03, "price"] = 0
    again = quotes.sample(6, random_state=rng)
    again["price"] *= [1, 1, 1, 2, 2, 2]
    return pd.concat([quotes, again]).sample(frac=0.93, random_state=rng)


def history(prices, **columns):
    return pd.DataFrame({"period": range(len(prices)), "product": "a", "price": prices, **columns})


def test_a_worked_example():
    logs = {"a": [0, 0.1, 0.1], "b": [0, -0.3, 0.1], "c": [0, 0, 0.2], "d": [0, 0, -0.6]}
    quotes = np.exp(pd.DataFrame(logs)).rename_axis(index="period", columns="product")
    quotes = quotes.stack().rename("price").reset_index()
    # Changes of (0.1, -0.3) in the first month, and of (0.4, 0.2, -0.6) in the second.
    assert price_moments(quotes).values["all"].to_dict() == pytest.approx(
        {
            "frequency": (2 / 4 + 3 / 4) / 2,
            "mean_size": (0.2 + 0.4) / 2,
            "median_size": (0.2 + 0.4) / 2,
            "std_change": (0.08**0.5 + 0.28**0.5) / 2,
            "squared_mean_size": (0.04 + 0.16) / 2,
        }
    )
    weighted = price_moments(quotes.assign(weight=[3, 1, 1, 5] * 3)).values["all"]
    assert weighted["frequency"] == pytest.approx((0.4 + 0.7) / 2)
    assert weighted["mean_size"] == pytest.approx((0.6 / 4 + 3.6 / 7) / 2)
    assert weighted["median_size"] == pytest.approx((0.1 + 0.6) / 2)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_agrees_with_the_slow_calculation_and_counts_every_row(seed):
    quotes = messy_panel(seed)
    result, slow = price_moments(quotes, draws=2), slow_moments(quotes)
    assert list(result.values.index) == list(slow.index)
    np.testing.assert_allclose(result.values, slow, atol=1e-12)
    counts = result.counts
    assert counts["read"] == len(quotes) == counts[list(QUOTE_COUNTS)[1:]].sum()
    assert counts["kept"] == counts[list(PAIR_COUNTS)[:-2]].sum()
    assert counts["noise"] > 0


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.floats(1e-3, 1e3))
def test_order_units_and_a_second_reading_do_not_matter(seed, scale):
    quotes = messy_panel(seed)
    other = quotes[::-1].assign(period=lambda q: q["period"] + 7)
    other = other.assign(price=other["price"] * scale, weight=other["weight"] * scale)
    expected = price_moments(quotes, draws=50)
    for same in (other, read_quotes(quotes)[::-1]):
        found = price_moments(same, draws=50)
        np.testing.assert_allclose(found.values, expected.values, atol=1e-12)
        np.testing.assert_allclose(found.covariance, expected.covariance, atol=1e-12)


@pytest.mark.parametrize(
    ("sales", "pairs", "sizes"),
    [("drop", 1, []), ("carry", 4, [np.log(1.25)]), ("keep", 5, np.log([2, 2, 2.5]))],
)
def test_sales(sales, pairs, sizes):
    result = price_moments(history([2, 4, 4, 2, 2, 5], sale=[1, 0, 0, 1, 1, 0]), sales=sales)
    assert result.counts["pairs"] == pairs
    np.testing.assert_allclose(result.monthly["mean_size"].dropna(), sizes)


def test_the_moments_have_the_one_shape(tmp_path):
    result = price_moments(messy_panel(0), draws=50, seed=np.int64(1))
    stored = has_the_one_shape(result, tmp_path)
    assumed, rough = result.warnings[:2]
    assert ("to count months" in assumed, assumed in result.notes) == (True, True)
    assert ("only 4 periods" in rough, rough in result.notes) == (True, False)
    assert rough in stored.notes


def test_the_quotes_are_not_read_again_for_a_display(tmp_path):
    messy_panel(0).to_csv(path := tmp_path / "quotes.csv", index=False)
    result = price_moments(path, draws=50)
    path.unlink()
    assert "monthly" in result._repr_html_()


def test_a_regular_price_is_not_carried_over_a_gap():
    quotes = history([4, 4, 0, 2, 5], sale=[0, 0, 0, 1, 0])
    assert price_moments(quotes, sales="carry").counts[["pairs", "changes"]].tolist() == [1, 0]


@pytest.mark.parametrize(("rule", "changes"), [("drop", 0), ("comparable", 1), ("keep", 2)])
def test_substitutions(rule, changes):
    quotes = history([1, 1, 2, 3], substitution=["", "", "comparable", "yes"])
    assert price_moments(quotes, substitutions=rule).counts["changes"] == changes


def test_bounds_on_changes_and_the_window():
    quotes = history([1, 1.001, 1.1, 110, 120])
    counts = price_moments(quotes, min_change=0.01, max_change=1).counts
    assert counts[["noise", "too_large", "pairs", "changes"]].tolist() == [1, 1, 3, 2]
    result = price_moments(quotes, start="1", end="3")
    assert (result.monthly["period"].tolist(), result.counts["outside_window"]) == ([2, 3], 2)


def test_quarters_are_periods_of_their_own():
    quotes = history([1, 1, 2]).assign(period=["2020-01-01", "2020-04-01", "2020-07-01"])
    result = price_moments(quotes)
    assert (result.periods_per_year, result.values["all", "frequency"]) == (4, 0.5)


def test_quotes_changed_after_reading_are_checked_again():
    quotes = read_quotes(history([1.0, 2.0, 3.0]))
    quotes.loc[2, "price"] = 0.0
    assert price_moments(quotes).counts[["zero_price", "pairs"]].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("quotes", "options", "message"),
    [
        (history([1, 2]).assign(product=["a", "b"]), {}, "no price can be compared.*first quote"),
        (history([1, 2, 3, 4, 5]), {"block": 3}, "at most 2"),
        (history([1, 2]), {"sales": "no"}, "Choose from drop, carry, keep"),
        (history([1, 2]), {"min_change": np.nan}, "--min-change"),
        (history([1, 2]), {"seed": -1}, "seed is -1"),
        (history([1, 2]), {"seed": 0.5}, "seed is 0.5"),
        (history([1, 2]), {"start": "9"}, "periods are 0 to 1"),
        (messy_panel(0).replace("a", "All"), {}, "sector is called 'all'"),
    ],
)
def test_refusals(quotes, options, message):
    with pytest.raises(InputError, match=message):
        price_moments(quotes, **options)


def test_standard_errors_match_the_spread_over_panels():
    results = [price_moments(messy_panel(seed, 90, 30), draws=300) for seed in range(60)]
    spread = pd.concat([result.values for result in results], axis=1).std(axis=1)
    errors = np.sqrt(np.mean([np.diag(result.covariance) for result in results], axis=0))
    np.testing.assert_allclose(errors, spread, rtol=0.3)


def test_polish_scanner_panels_agree_with_the_slow_calculation(real_data):
    paths = sorted((real_data / "prices").glob("poland_*.csv"))
    raw = pd.concat([pd.read_csv(path).assign(sector=path.stem) for path in paths])
    quotes = raw.assign(
        period=pd.PeriodIndex(raw["time"], freq="M").asi8,
        product=raw.groupby(["sector", "prodID", "retID"]).ngroup(),
        price=raw["prices"],
        weight=1,
        sale=False,
        substitution=False,
    )
    np.testing.assert_allclose(price_moments(paths).values, slow_moments(quotes), rtol=1e-10)


def test_lightbulbs_agree_with_the_slow_calculation(real_data):
    folder = real_data / "prices"
    raw = pd.read_csv(path := folder / "davies_lightbulbs_2019_10.csv")
    raw = raw.assign(period=raw["date"], product=raw.groupby(["shop", "region"]).ngroup())
    slow = slow_moments(raw.assign(sector=None, weight=1, sale=False, substitution=False))
    lookups = {"calendar": "davies_dates_2019_10.csv", "sectors": "davies_db_item.csv"}
    result = price_moments(read_quotes(path, **{k: folder / v for k, v in lookups.items()}))
    np.testing.assert_allclose(result.values, slow, rtol=1e-10)
    assert str(result.monthly["period"].max()) == "2019-10"
