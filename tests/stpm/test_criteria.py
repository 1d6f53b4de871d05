import numpy as np
import pandas as pd
import pytest

from stpm import Criterion, InputError, InputWarning


def series(*values):
    return pd.Series(values, pd.date_range("2001-01-01", periods=len(values)), dtype=float)


def test_days_without_flow_are_left_out_and_dry_windows_not_counted():
    means = Criterion("c", 1, 2).rolling(series(2, 4, np.nan, np.nan, 6))
    np.testing.assert_array_equal(means, [3, 4, np.nan, 6])
    assert means.index[0] == pd.Timestamp("2001-01-02")


def test_a_window_exceeds_only_beyond_rounding():
    criterion = Criterion("c", 1, 1)
    assert criterion.is_met(series(1 + 1e-10))
    assert not criterion.is_met(series(1 + 1e-8))


def test_a_zero_swamps_a_geometric_mean_unless_it_has_a_floor():
    values = series(0, 100, 10_000)
    bare = Criterion("c", 5, 2, statistic="geometric_mean")
    floored = Criterion("c", 5, 2, statistic="geometric_mean", floor=1)
    assert bare.rolling(values).tolist() == pytest.approx([0, 1000])
    assert floored.rolling(values).tolist() == pytest.approx([10, 1000])


def test_a_share_of_days_may_exceed():
    two_in_twenty = series(9, 9, *[0] * 18)
    assert Criterion("c", 1, 1, allowed_pct=10).is_met(two_in_twenty)
    assert not Criterion("c", 1, 1, allowed_pct=9.9).is_met(two_in_twenty)
    assert not Criterion("c", 1, 1, allowed_pct=10, within_days=10).is_met(two_in_twenty)


def test_a_series_with_a_day_left_out_is_refused():
    with pytest.raises(InputError, match="consecutive days"):
        Criterion("c", 1, 2).rolling(series(1, 2, 3, 4).iloc[[0, 1, 3]])


def test_a_season_may_be_written_without_zeros():
    year = series(*[1] * 365)
    assert Criterion("c", 1, 1, season=("6-1", "8-31")).rolling(year).count() == 92


@pytest.mark.parametrize("options", [{"statistic": "median"}, {"season": ("June", "08-31")}])
def test_an_option_that_is_not_known_is_refused(options):
    with pytest.raises(InputError, match="criterion 'c'"):
        Criterion("c", 1, 1, **options)


@pytest.mark.parametrize(
    "bad",
    [
        {"limit": "20 ug/L"},
        {"limit": float("inf")},
        {"days": 2.5},
        {"days": None},
        {"season": "05-01"},
        {"season": ("05-01",)},
        {"season": 5},
        {"allowed_pct": 10, "within_days": -3},
    ],
)
def test_a_bad_argument_is_an_input_error(bad):
    with pytest.raises(InputError, match="criterion 'A'"):
        Criterion(**{"name": "A", "limit": 20, "days": 1} | bad)


def test_a_criterion_that_checked_no_window_says_so():
    winter = pd.Series(500.0, pd.date_range("2001-01-01", "2001-03-31"))
    with pytest.warns(InputWarning, match="'Summer' could not be checked"):
        assert Criterion("Summer", 20, 4, season=("06-01", "08-31")).is_met(winter)
