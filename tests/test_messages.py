"""The parts of messages."""

import pytest

from netvol.messages import closest, counted, listing, quote, suggestion


def test_a_listing_counts_the_distinct_items_that_it_leaves_out():
    assert listing(iter("abab")) == "a, b"
    assert listing(range(3), 3) == "0, 1, 2"
    assert listing([*range(1500), 0], 2, "; ") == "0; 1 and 1,498 more"


def test_a_long_name_is_shortened_within_its_quotation_marks():
    assert listing([quote("x" * 500)]) == "'" + "x" * 57 + "...'"


def test_counts_agree_with_their_nouns():
    assert [counted(n, "row") for n in (0, 1, 1000)] == ["0 rows", "1 row", "1,000 rows"]


@pytest.mark.parametrize(
    ("name", "known", "sentence"),
    [
        ("roh", ["beta", "rho"], "Did you mean 'rho'?"),
        ("gdp", ["CPI", "GDP"], "Did you mean 'GDP'?"),
        (2111, [211, 22], "Did you mean '211'?"),
        ("zzz", ["beta", "rho"], "Choose from 'beta', 'rho'."),
        ("rho", [], "There are none."),
    ],
)
def test_suggestions(name, known, sentence):
    assert suggestion(name, iter(known)) == sentence


def test_a_stricter_cutoff_passes_over_a_distant_name():
    assert closest("kalman_tol", ["kalman_algo"]) == "kalman_algo"
    assert closest("kalman_tol", ["kalman_algo"], cutoff=0.82) is None
