import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stpm import InputError, map_overflows

TWELVE_YEARS = pd.date_range("2001-01-01", "2012-12-31")
ONE_YEAR = pd.date_range("2001-01-01", "2001-12-31")
CONTROLLED_MG = [15.69, 2.60, 0.30, 0.11, 0.07, 0.05]  # Mandel and Nagel (2016), Table 2.3


def random_rain(days):
    return pd.Series(np.random.default_rng(0).exponential(0.3, len(days)), days)


def hourly(**inches):
    rain = pd.Series(0.0, pd.date_range("2000-12-31", "2001-12-31 23:00", freq="h"))
    for stamp, depth in inches.items():
        rain[pd.to_datetime(stamp, format="y%Y_%m_%d_%H")] = depth
    return rain


def test_six_overflows_in_three_years_become_four_of_each_in_twelve():
    rain = random_rain(TWELVE_YEARS)
    events = map_overflows(CONTROLLED_MG[::-1], rain, TWELVE_YEARS, record_years=3)
    assert events["volume"].tolist() == pytest.approx(np.repeat(CONTROLLED_MG, 4))
    assert events["date"].tolist() == rain.nlargest(24).index.tolist()


@given(st.lists(st.floats(0.001, 500), min_size=1, max_size=60), st.floats(0.5, 200))
def test_any_record_keeps_its_volume_a_year(volumes, years):
    events = map_overflows(volumes, random_rain(TWELVE_YEARS), TWELVE_YEARS, record_years=years)
    assert events["volume"].sum() / 12 == pytest.approx(sum(volumes) / years)
    assert abs(len(events) - len(volumes) * 12 / years) <= 0.5 + 1e-9 or len(events) == 1
    assert (np.diff(events["volume"]) < 1e-9).all()


def test_a_longer_record_is_thinned_by_averaging_neighbors():
    events = map_overflows([8, 4, 2, 1], random_rain(ONE_YEAR), ONE_YEAR, record_years=2)
    assert events["volume"].tolist() == [6, 1.5]


def test_a_storm_scores_on_two_days_unless_one_per_storm():
    rain = hourly(y2001_05_01_23=1, y2001_05_02_00=1, y2001_08_10_12=0.5)
    both = map_overflows([3, 2], rain, ONE_YEAR, record_years=1)
    assert both["date"].dt.strftime("%m-%d").tolist() == ["05-02", "05-01"]
    assert both["rain_24h_in"].tolist() == [2, 1]
    apart = map_overflows([3, 2], rain, ONE_YEAR, record_years=1, one_per_storm=True)
    assert apart["date"].dt.strftime("%m-%d").tolist() == ["05-02", "08-10"]


def test_rain_from_before_the_start_counts():
    rain = hourly(y2000_12_31_01=2, y2000_12_31_00=5, y2001_06_01_00=1)
    events = map_overflows([1], rain, ONE_YEAR, record_years=1)
    assert events.loc[0, ["date", "rain_24h_in"]].tolist() == [ONE_YEAR[0], 2]


def test_no_overflows_stay_none():
    assert map_overflows([], random_rain(ONE_YEAR), ONE_YEAR, record_years=1).empty


def test_gaps_and_too_many_overflows_are_refused():
    with pytest.raises(InputError, match="no gap"):
        map_overflows([1], random_rain(ONE_YEAR)[:-1], ONE_YEAR, record_years=1)
    with pytest.raises(InputError, match="400 overflows"):
        map_overflows([1] * 400, random_rain(ONE_YEAR), ONE_YEAR, record_years=1)


@pytest.mark.parametrize(("volume", "years"), [(np.nan, 1), (-1, 1), (1, -1), (1, 1e-15)])
def test_an_impossible_record_is_refused(volume, years):
    with pytest.raises(InputError, match="overflows: "):
        map_overflows([volume], random_rain(ONE_YEAR), ONE_YEAR, record_years=years)


def test_one_per_storm_passes_over_the_days_on_both_sides():
    rain = pd.Series(0.0, ONE_YEAR)
    rain["2001-05-01":"2001-05-03"], rain["2001-08-10"] = [2, 3, 1], 0.5
    apart = map_overflows([3, 2], rain, ONE_YEAR, record_years=1, one_per_storm=True)
    assert apart["date"].dt.strftime("%m-%d").tolist() == ["05-02", "08-10"]
