import numpy as np
import pandas as pd
import pytest

from hydrology_inputs import read_gauge, read_overflows, read_rain
from hydrology_inputs.weather import read_weather
from stpm import InputError

EASTERN = "America/New_York"
# 10 cfs, but 610 in the last four hours of July 2 by standard time: a mean of 110 that day.
STANDARD = pd.date_range("2021-07-01", "2021-07-04", freq="15min")
FLOWS = np.where((STANDARD >= "2021-07-02 20:00") & (STANDARD < "2021-07-03"), 610, 10)


def storm(header, line, hours_ahead):
    times = STANDARD + pd.Timedelta(hours=hours_ahead)
    return [header, *map(line.format, times, FLOWS)]


@pytest.mark.parametrize(
    "lines",
    [
        storm("agency_cd,dateTime,X_00060_00000,tz_cd", "USGS,{},{},UTC", 5),
        storm("Timestamp (UTC),flow (cfs)", "{},{}", 5),
        storm("datetime,00060", "{}+00:00,{}", 5),
        storm("Time zone: GMT\ntime,flow (cfs)", "{},{}", 5),
        storm("time,flow\nUTC,cfs", "{},{}", 5),
    ],
    ids=["column", "header", "offset", "title", "row of units"],
)
def test_utc_is_converted_if_the_zone_is_given_and_else_warned_of(run, lines):
    assert run(read_gauge, lines)["2021-07-03"] > 100
    assert "in UTC" in run.warnings
    for zone in (EASTERN, "Eastern", "EDT", "UTC-5"):
        assert run(read_gauge, lines, time_zone=zone)[:3].tolist() == [10, 110, 10]
        assert not run.warnings


@pytest.mark.parametrize(
    ("lines", "options", "warning"),
    [
        (storm("datetime,00060", "{}-04:00,{}", 1), {}, "taken as Eastern Daylight"),
        (storm("datetime,00060", "{}-05:00,{}", 0), {}, "UTC-5 is taken as local standard"),
        (storm("datetime,00060", "{}-05:00,{}", 1), {"time_zone": "America/Chicago"}, ""),
        (storm("datetime,00060", "{}-04:00,{}", 0), {"time_zone": "America/Puerto_Rico"}, ""),
        (storm("time (PDT),00060", "{},{}", 1), {}, ""),
        (storm("time (LST/LDT),00060", "{},{}", 1), {}, ""),
        (storm("# Times are Eastern Time\ntime,00060", "{},{}", 1), {}, ""),
        (storm("time,00060", "{},{}", 1), {"clock": "daylight"}, ""),
        (storm("time,00060", "{},{}", 0), {"time_zone": EASTERN}, "does not give its time zone"),
        (storm("# Saved 2021-08-01 10:00:00 UTC\ntime,00060", "{},{}", 0), {}, ""),
    ],
)
def test_daylight_time_is_made_standard(run, lines, options, warning):
    assert run(read_gauge, lines, **options)[:3].tolist() == [10, 110, 10]
    assert warning in run.warnings if warning else not run.warnings


@pytest.mark.parametrize("first", ["2021-03-13", "2021-11-06"])
@pytest.mark.parametrize("time", ["%Y-%m-%d %H:%M%z", "%Y-%m-%d %H:%M"])
def test_a_change_of_the_clocks_shows_daylight_saving(run, first, time):
    hours = pd.date_range(first, periods=73, freq="h", tz="Etc/GMT+5").tz_convert(EASTERN)
    lines = ["time,flow (cfs)", *(f"{at:{time}},{count}" for count, at in enumerate(hours))]
    assert run(read_gauge, lines)[:3].tolist() == [12, 36, 60]
    assert ("daylight saving" in run.warnings) == ("%z" not in time)


def test_a_day_keeps_its_date_in_any_zone(run):
    lines = ["time,rain (in)", "2021-07-01T00:00Z,1", "2021-07-02T00:00Z,2"]
    assert run(read_rain, lines, time_zone=EASTERN)["2021-07-01"] == 1
    assert "not local days" in run.warnings


def test_an_overflow_falls_on_its_local_day(run):
    lines = ["start (UTC),volume (MG)", "2021-07-02 01:00,1", ",2"]
    dates = run(read_overflows, lines, kind="events", time_zone=EASTERN)["date"]
    assert dates.tolist() == [pd.Timestamp("2021-07-01"), pd.NaT]


def test_a_gauge_that_is_read_at_any_hour_of_the_morning_is_daily(run):
    lines = ["date,time,rain (in)", "2021-07-01,07:00,1", "2021-07-02,06:30,2", "2021-07-03,8:15,3"]
    assert run(read_weather, lines, "rain", stamps="end").to_dict() == {
        pd.Timestamp("2021-06-30") + pd.Timedelta(days=at): at + 1 for at in range(3)
    }


def test_a_key_picks_the_column_of_dates(run):
    lines = ["checked,observed,rain (in)", "2022-01-05,2021-07-01,1", "2022-01-06,2021-07-02,2"]
    assert run(read_rain, lines).index[0].year == 2022
    assert "`date_column`" in run.warnings
    assert run(read_rain, lines, date_column="Observed").index[0].year == 2021


def test_a_footer_is_left_out_and_its_numbers_are_mentioned(run):
    lines = ["site_no,date,flow (cfs)", "1,2020-01-01,3", "", "NOTICE", "Supplied as is."]
    assert (run(read_gauge, lines).tolist(), run.warnings) == ([3], "")
    assert run(read_rain, ["date,rain", "2020-01-01,3", "Total,3"]).tolist() == [3]
    assert "row 3 has no date" in run.warnings


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (["date,rain", "1/5/2020,1", "2/5/2020,1"], {}, "Set `month_first`"),
        (["date,rain", "2020-01-01,1", "2020-01-32,1"], {}, "row 3.*'2020-01-32' is not a date"),
        (["date,rain", "2020-01-01,1", "Note,", "2020-01-02,1"], {}, "'Note' is not a date"),
        (["year,month,day,rain", "2021,2,30,1"], {}, "row 2, column 'day': '30' is not a date"),
        (["year,yday,rain", "2021,366,1"], {}, "the year has no day 366"),
        (["date,rain", "2020-01-01,1"], {"date_column": "day"}, "no column 'day'"),
        (["date,rain", "2020-01-01,1"], {"time_zone": "Mars"}, "not a known time zone"),
        (["date,rain", "2020-01-01,1"], {"clock": "summer"}, "`clock` is 'summer'"),
        (storm("time,rain", "{}Z,{}", 0), {"clock": "daylight"}, "gives its times in 'Z'"),
    ],
)
def test_refusals(run, lines, options, message):
    with pytest.raises(InputError, match=message):
        run(read_rain, lines, **options)


@pytest.mark.parametrize(
    "written", ["26 Dec 2025", "26Dec2025", "Friday, December 26, 2025", "46017"]
)
def test_a_column_named_time_is_preferred_to_any_other_dates(run, written):
    lines = ["modified,time,flow (cfs)", f'2026-07-30,"{written}",1']
    assert run(read_gauge, lines).index[0] == pd.Timestamp("2025-12-26")
