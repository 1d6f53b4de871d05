import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrology_inputs.weather import fill_gaps, hamon_pet_in, read_weather, spread_pet, spread_rain
from hydrology_inputs.weather.hourly import daylight_hours
from stpm import InputError
from stpm.support.provenance import recording

NAN = np.nan


def series(values, freq="D", start="2001-01-01", name="a.csv"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=freq), float, name)


def filled(values, days, **options):
    with recording() as record:
        first = dt.date(2001, 1, 1)
        return fill_gaps(values, first, first + dt.timedelta(days - 1), **options), record.warnings


def test_daylight_matches_fao_56():
    # Allen and others (1998), Example 9: 20 degrees south on 3 September, printed to 0.1 h.
    assert daylight_hours(pd.DatetimeIndex(["2001-09-03"]), -20) == pytest.approx(11.7, abs=0.05)


def test_hamon_on_a_twelve_hour_day():
    # Saturated air at 20 degC holds 17.3 g/m3, a handbook value printed to three digits.
    pet = hamon_pet_in(series([20]), latitude=0)
    assert pet.iloc[0] == pytest.approx(0.0055 * 17.3, rel=3e-3)


def test_hamon_in_washington(reference):
    path = reference / "data" / "weather" / "reagan_national_2000_2012.csv"
    pet = hamon_pet_in(read_weather(path, "temperature"), latitude=38.85)
    assert pet.sum() / 13 == pytest.approx(33.6, abs=0.05)


def test_pet_falls_in_daylight():
    hours = spread_pet(series([0.2]), latitude=0).to_numpy()
    assert np.flatnonzero(hours > 1e-12).tolist() == list(range(6, 18))
    np.testing.assert_allclose(hours, hours[::-1], atol=1e-15)


def test_the_default_storm_is_a_six_hour_triangle_around_two_o_clock():
    np.testing.assert_allclose(spread_rain(series([18])), [0] * 11 + [1, 3, 5, 5, 3, 1] + [0] * 7)


@given(hours=st.floats(1, 24), peak=st.floats(0.01, 23.99), latitude=st.floats(-90, 90))
def test_spreading_keeps_each_day_s_total(hours, peak, latitude):
    daily = series([1.5, 0, 0.25])
    for hourly in (
        spread_rain(daily, storm_hours=hours, storm_peak_hour=peak),
        spread_pet(daily, latitude=latitude),
    ):
        assert (hourly >= 0).all()
        np.testing.assert_allclose(hourly.resample("D").sum(), daily)


def test_gaps_outside_the_period_do_not_matter():
    values, warnings = filled(series([NAN, 1, 2, NAN, 3], start="2000-12-31"), 2)
    assert (values.tolist(), warnings) == ([1, 2], [])


def test_a_gap_is_refused_without_a_rule():
    with pytest.raises(InputError, match=r"a.csv: no usable value for 2 days \(50%.*2001-01-02"):
        filled(series([1, NAN, NAN, 1]), 4)


def test_stations_are_tried_in_turn_and_then_the_rule_and_each_is_reported():
    others = [series([9, 2, NAN, NAN], name="b.csv"), series([9, 9, 3, NAN], name="c.csv")]
    values, warnings = filled(series([1, NAN, NAN, NAN, 5]), 5, fill_from=others, gaps="zero")
    assert values.tolist() == [1, 2, 3, 0, 5]
    assert warnings == [
        "a.csv: filled from b.csv for 1 day (20% of the period), 2001-01-02.",
        "a.csv: filled from c.csv for 1 day (20% of the period), 2001-01-03.",
        "a.csv: taken as zero for 1 day (20% of the period), 2001-01-04.",
    ]


def test_a_daily_station_gives_hours_only_what_they_lack():
    partly = [0.25, NAN, NAN] + [0] * 21
    hourly = series(partly + [NAN] * 24 + partly, "h")
    values, _ = filled(hourly, 3, fill_from=[series([1.25, 1.8, 0.1])])
    days = values.to_numpy().reshape(3, 24)
    assert days[0, :3].tolist() == [0.25, 0.5, 0.5]
    np.testing.assert_allclose(days[1, 11:17], [0.1, 0.3, 0.5, 0.5, 0.3, 0.1])
    assert days[2].sum() == 0.25


def test_an_hourly_station_fills_a_day_only_if_it_has_all_of_it():
    other = series([0.125] * 48 + [NAN] + [0.125] * 23, "h")
    assert filled(series([1, NAN, 1]), 3, fill_from=[other])[0].tolist() == [1, 3, 1]
    with pytest.raises(InputError, match="2001-01-03"):
        filled(series([1, 1, NAN, 1]), 4, fill_from=[other])


def test_interpolation_keeps_the_daily_cycle_and_bridges_a_month_at_most():
    cycle = np.arange(24.0)
    values, _ = filled(series([*cycle, *[NAN] * 24, *3 * cycle], "h"), 3, gaps="interpolate")
    np.testing.assert_allclose(values[24:48], 2 * cycle)
    assert filled(series([0, *[NAN] * 31, 32]), 33, gaps="interpolate")[0].tolist() == [*range(33)]
    with pytest.raises(InputError, match="at most 31 days"):
        filled(series([0, *[NAN] * 32, 33]), 34, gaps="interpolate")


@pytest.mark.parametrize("values", [[1, 1], [NAN, 1, 1]])
def test_no_rule_invents_weather_beyond_the_record(values):
    with pytest.raises(InputError, match="the record runs from"):
        filled(series(values), 3, gaps="zero")


def test_a_projection_far_in_the_future():
    values = series([1, NAN, 3], start="2300-01-01")
    with recording():
        whole = fill_gaps(values, dt.date(2300, 1, 1), dt.date(2300, 1, 3), gaps="interpolate")
    assert spread_rain(whole).sum() == pytest.approx(6)


def test_a_time_of_day_in_the_period_loses_no_rain():
    start, end = dt.datetime(2001, 1, 2, 6), dt.datetime(2001, 1, 3, 6)
    assert fill_gaps(series([1, 2, 3, 4]), start, end, gaps="zero").tolist() == [2, 3]


@pytest.mark.parametrize(
    ("rain", "problem"),
    [
        (series([0.25] * 96, "15min"), "its step is not an hour or a day"),
        (series([1, 2], start="2000-12-31 07:00"), "its steps start at 07:00"),
        (series([1] * 48, "h", start="2000-12-31 23:53"), "its steps start at 23:53"),
    ],
)
def test_steps_that_would_lose_rain_are_refused(rain, problem):
    with pytest.raises(InputError, match=problem):
        filled(rain, 1, gaps="zero")
    with pytest.raises(InputError, match=problem):
        filled(series([NAN] * 24, "h"), 1, fill_from=[rain])
