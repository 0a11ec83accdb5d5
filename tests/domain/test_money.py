from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.apportion_many import apportion_each
from domain.money import apportion, dollars, round_half_away, ten_decimals
from tests.support import model


@pytest.mark.parametrize(
    ("total", "weights", "parts"),
    [
        (100, {"B": 1, "A": 1, "C": 1}, {"A": 34, "B": 33, "C": 33}),
        (-100, {"B": 1, "A": 1, "C": 1}, {"A": -34, "B": -33, "C": -33}),
        (1, {"9": 1, "10": 1}, {"10": 1, "9": 0}),  # Text order, not numeric.
        (10, {"A": 1, "B": 2}, {"A": 3, "B": 7}),
        (10, {"A": -1, "B": 4}, {"A": -3, "B": 13}),  # Floors of -4 and 13; A's remainder is the larger.
        (5, {"A": 0, "B": 3}, {"A": 0, "B": 5}),
    ],
)
def test_apportion_by_hand(total, weights, parts):
    assert apportion(total, weights) == parts


@given(
    st.integers(-(10**14), 10**14),
    st.dictionaries(st.text("AB12", min_size=1, max_size=3), st.integers(-(10**9), 10**10)).filter(
        lambda weights: sum(weights.values()) > 0
    ),
)
def test_apportion_loses_nothing_and_stays_within_a_unit(total, weights):
    parts = apportion(total, weights)
    assert sum(parts.values()) == total
    assert all(abs(parts[key] - Fraction(total * weights[key], sum(weights.values()))) < 1 for key in weights)
    assert parts == model.split(total, weights)


@pytest.mark.parametrize("weights", [{}, {"A": 0}, {"A": 1, "B": -2}])
def test_apportion_needs_a_positive_sum(weights):
    with pytest.raises(ValueError, match="more than zero"):
        apportion(1, weights)


@settings(max_examples=400)
@given(
    st.integers(-(10**14), 10**14) | st.integers(-50, 50),
    st.lists(st.integers(-(10**12), 2 * 10**12) | st.integers(-2, 5), min_size=1, max_size=30).filter(
        lambda w: sum(w) > 0
    ),
)
def test_the_fast_way_gives_the_same_whole_numbers(total, weights):
    assert apportion_each([total], weights) == [list(model.split(total, dict(enumerate(weights))).values())]


def test_halves_round_away_from_zero():
    assert [round_half_away(Fraction(n, 10)) for n in (25, -25, 24, -24, 5, -5)] == [3, -3, 2, -2, 1, -1]


def test_small_negative_figures_keep_their_sign():
    assert (dollars(-5), dollars(123456789), ten_decimals(-72887550)) == ("-0.05", "1,234,567.89", "-0.0072887550")
