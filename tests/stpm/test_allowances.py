"""Counts of excursions, allowed days, and wet and dry weather."""

import numpy as np
import pandas as pd
import pytest

import stpm
from stpm import Criterion, InputError, WetDay
from stpm.criteria import AppliedCriterion
from tests.studies import arguments, pick, zinc


def record(years, *spans, level=1.01):
    """Return a stream at 0, but for spans of (first day, days)."""
    values = pd.Series(0.0, pd.date_range("2001-01-01", periods=365 * years))
    for first, days in spans:
        values.iloc[first : first + days] = level
    return values


def checked(criterion, values):
    applied = AppliedCriterion.of(criterion, values.index, pd.Index(["A"]), None)
    windows = applied.windows(np.ones(len(values), dtype=bool))
    return windows.check(windows.values(values.to_numpy()[None]), applied.limit), windows


@pytest.mark.parametrize(
    ("days", "level", "cap", "excursions"),
    [
        (4, 1.01, None, 1),  # one failing window
        (6, 1.01, None, 1.5),  # three in a row
        (1, 9, None, 1.75),  # one storm day fails the four windows that hold it
        (30, 1.01, None, 7.5),
        (30, 1.01, 5, 5),
    ],
)
def test_excursions_of_a_four_day_mean_as_worked_by_hand(days, level, cap, excursions):
    criterion = Criterion("c", 1, 4, once_in_years=3, cluster_cap=cap)
    assert checked(criterion, record(1, (50, days), level=level))[0].excursions == [excursions]


def test_twelve_years_allow_four_excursions_wherever_they_fall():
    criterion, four = Criterion("c", 1, 1, once_in_years=3), [(10 * at, 1) for at in range(4)]
    assert criterion.is_met(record(12, *four))
    assert not criterion.is_met(record(12, *four, (4000, 1)))


def test_a_stream_that_is_always_over_the_limit_is_not_one_cluster():
    assert not Criterion("c", 1, 4, once_in_years=3, cluster_cap=5).is_met(record(18) + 2)


def test_with_a_cap_met_follows_the_count_and_a_reduction_is_safe_at_any_size():
    # Day 100 opens a cluster that ends between the two spells, which makes 5 + 5. With day 0 over
    # as well, the spells share a cluster, which makes 2 + 5. Twenty-four years allow 8.
    values = record(24, (100, 1), (210, 4), (225, 5), level=3)
    values.iloc[0] = 2
    low, high = (Criterion("c", limit, 1, once_in_years=3, cluster_cap=5) for limit in (1, 2.5))
    assert [checked(each, values)[0].excursions for each in (low, high)] == [7, 10]
    assert [each.is_met(values) for each in (low, high)] == [True, False]
    # A reduction of 55% would clear day 0 alone and so fail, so all must come down to the limit.
    assert checked(low, values)[1].remaining_fraction(values.to_numpy(), np.array(1.0)) == 1 / 3


def test_allowed_days_are_counted_by_year_from_the_start_of_a_season():
    winter = record(2, (363, 4))
    assert Criterion("c", 1, 1, allowed_days=2).is_met(winter)
    assert not Criterion("c", 1, 1, allowed_days=2, season=("11-01", "10-31")).is_met(winter)
    assert not Criterion("c", 1, 1, allowed_days=3, within_days=30).is_met(winter)


def test_days_of_the_other_weather_are_left_out_of_a_mean():
    values = pd.Series([1.0, 2, 3, 4, 5, 6], pd.date_range("2001-01-01", periods=6))
    rain_in = pd.Series(
        [0.5, 0, 0.09, 0, 2.54 / 25.4, 0, 0], pd.date_range("2000-12-31", periods=7)
    )
    wet, dry = (Criterion("c", 1, 2, weather=e, wet_day=WetDay(0.1, 1)) for e in ("wet", "dry"))
    np.testing.assert_array_equal(wet.rolling(values, rain_in), [1, np.nan, 4, 4.5, 5])
    np.testing.assert_array_equal(dry.rolling(values, rain_in), [2, 2.5, 3, np.nan, 6])
    with pytest.raises(InputError, match="needs the rain"):
        wet.is_met(values)
    with pytest.raises(InputError, match="Give the model `rain_in`"):
        stpm.Model(**arguments(pollutants=[zinc(criteria=[wet])]))


@pytest.mark.parametrize(
    "bad",
    [
        {"allowed_pct": 5, "once_in_years": 3},
        {"allowed_days": 2, "days": 4},
        {"allowed_days": 30, "within_days": 30},
        {"cluster_cap": 5},
        {"once_in_years": 3, "statistic": "geometric_mean"},
        {"weather": "wet"},
        {"wet_day": WetDay(0.1, 3)},
        {"limits": {"A": 0}},
        {"limits": [5]},
    ],
)
def test_terms_that_do_not_go_together_are_refused(bad):
    with pytest.raises(InputError, match="criterion 'A'"):
        Criterion(**{"name": "A", "limit": 20, "days": 1} | bad)


def test_water_is_held_to_the_lowest_limit_at_or_below_its_outlet():
    criteria = [Criterion("A", 50, 1, limits={"birch": 20, "CEDAR": 90})]
    network = pd.DataFrame(
        {"tributary": ["Alder", "Birch", "Cedar"], "downstream": ["Birch", "Cedar", ""]}
    )
    model = stpm.Model(**arguments(pollutants=[zinc(criteria=criteria)], network=network))
    checks = model.run().criteria.query("scenario == 'tmdl'")
    assert checks["limit"].tolist() == [50, 20, 90]
    assert checks["highest"].tolist()[:2] == pytest.approx([20, 20])
    assert 20 < pick(checks, tributary="Cedar")["highest"] < 90
    with pytest.raises(InputError, match="Did you mean 'Birch'"):
        model.replace(pollutants=[zinc(criteria=[Criterion("A", 50, 1, limits={"Brch": 20})])])
