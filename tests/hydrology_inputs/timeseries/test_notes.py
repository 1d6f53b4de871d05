"""What a file says of itself in a title, a footer or a column beside the values."""

import pandas as pd
import pytest

from hydrology_inputs import read_gauge, read_overflows
from hydrology_inputs.weather import read_weather
from stpm import InputError
from stpm.support.tables import is_total

HOURS = pd.date_range("2021-06-13", periods=48, freq="h")
DAYS = ["2021-06-13,0", "2021-06-14,1", "2021-06-15,0"]
TOA5 = ["TOA5,Site,CR1000", "TIMESTAMP,RECORD,Rain", "TS,RN,in", ",,Tot"]


def read_rain(path, **options):
    return read_weather(path, "rain", **options)


def noon_storm(row):
    return [row.format(t=hour, v=int(at == 12)) for at, hour in enumerate(HOURS)]


def hourly(header, values):
    return [header, *(f"{hour},{value}" for hour, value in zip(HOURS, values, strict=False))]


@pytest.mark.parametrize(
    ("lines", "hour"),
    [
        (["datetime,rain (in)", *noon_storm("{t},{v}"), "All times are UTC"], 7),
        (["datetime,utc_offset,rain (in)", *noon_storm("{t},-04:00,{v}")], 11),
        (["datetime,UTC Offset (h),rain (in)", *noon_storm("{t},0,{v}")], 7),
        (["Date,Time (Z),rain (in)", *noon_storm("{t:%F,%H%M},{v}")], 7),
        (["date,time,AM/PM,rain (in)", *noon_storm("{t:%F,%I:%M,%p},{v}")], 12),
        (["Totals for the hour ending", "datetime,rain (in)", *noon_storm("{t},{v}")], 11),
        (["For the period ending June 14", "datetime,rain (in)", *noon_storm("{t},{v}")], 12),
        ([*TOA5, *noon_storm("{t},1,{v}")], 11),
        (['"Date Time, GMT-04:00","Rain, in (LGR S/N: 1)"', *noon_storm("{t},{v}")], 11),
    ],
)
def test_the_storm_falls_in_its_hour_of_standard_time(run, lines, hour):
    rain = run(read_rain, lines, time_zone="Eastern")
    assert (rain.sum(), rain.idxmax()) == (1, HOURS[hour])


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (["Rain in hundredths of an inch", "date,rain", *DAYS], "says 'hundredths of an inch'"),
        (["date,rain", *DAYS, "Note: all values in millimeters"], "says 'millimeters'"),
        (hourly("time,rain", [0, 1, 1, 2, 2, 2, 3, 3, 3, *[4] * 9, 0, 0]), "running total"),
        (["date,gauge,rain", "2021-06-13,A,1", "2021-06-14,B,1"], "'gauge' has 'A' and 'B'"),
        (["date,rain,notes", "2021-06-13,1,", "2021-06-14,1,calibration"], "on its quality"),
        (["date,pet,qc,rain,qc", "2021-06-13,1,Y,1,R", "2021-06-14,1,Y,1,"], "with 'R'"),
        (["Elevation (feet): 20", "date,rain", *DAYS], None),
        (["date,site,rain,notes", "2021-06-13,A,1,", "2021-06-14,A,1,thunder"], None),
        (hourly("time,rain", [0, *[0.1] * 12, *[0.3] * 12, *[0.2] * 12, 0]), None),
    ],
)
def test_warnings(run, lines, warning):
    run(read_rain, lines, unit="in")
    assert warning in run.warnings if warning else not run.warnings


@pytest.mark.parametrize(
    ("name", "warning"), [("intensity", "suggests a rate"), ("Precip Accum", "running total")]
)
def test_a_header_that_suggests_another_kind_of_value_gets_a_warning(run, name, warning):
    run(read_rain, hourly(f"time,{name} (in)", [0, 1, 1, 1]), series=name)
    assert warning in run.warnings


def test_a_scale_in_words_is_part_of_the_unit(run):
    assert run(read_rain, ["date,rain (hundredths of an inch)", *DAYS]).sum() == 0.01


@pytest.mark.parametrize(
    ("title", "days"), [("missing value = 99", 2), ("NODATA: 99", 2), ("Missing values: 99", 3)]
)
def test_a_declared_code_is_a_gap(run, title, days):
    rows = ["2021-06-13,5", "2021-06-14,99", "2021-06-15,---", "2021-06-16,5"]
    assert run(read_gauge, [f"# {title}", "date,flow (cfs)", *rows]).count() == days


def test_a_unit_symbol_in_the_title_is_used(run):
    flow = run(read_gauge, ["#ts_unitsymbol;m3/s", "Timestamp;Value", "2021-06-13;1"])
    assert flow.iloc[0] == pytest.approx(1 / 0.3048**3)


@pytest.mark.parametrize("order", [1, -1])
def test_nldas_names_its_variable_whichever_column_is_first(run, order):
    title = ["param_short_name,Rainf", "param_name,Total precipitation", "", "Timestamp (UTC),Data"]
    lines = [",".join(each.split(",")[::order]) for each in [*title, *noon_storm("{t},{v}")]]
    rain = run(read_rain, lines, unit="mm")
    assert rain.sum() == pytest.approx(1 / 25.4)


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (["In thousands of gallons", "outfall,volume", "A,1"], "says 'thousands of gallons'"),
        (["outfall,Event Type,volume", "A,CSO,1", "B,SSO,2"], "'Event Type' has 'CSO' and 'SSO'"),
        (["outfall,volume", "A,9999", "B,2"], "9999 is used as a value"),
        (["outfall,volume,volume units", "A,1,gal", "B,2,gal"], None),
    ],
)
def test_warnings_of_overflow_events(run, lines, warning):
    run(read_overflows, lines, kind="events", unit="gal")
    assert warning in run.warnings if warning else not run.warnings


@pytest.mark.parametrize("name", ["Combined", "Total East", "eventtotal"])
def test_a_column_of_totals_is_no_outfall(run, name):
    assert not is_total(name)
    with pytest.raises(InputError, match=name):
        run(read_overflows, [f"A (MG),B (MG),{name} (MG)", "1,2,3"], kind="events")


def test_a_flow_cannot_be_given_for_hourly_volumes(run):
    with pytest.raises(InputError, match="unit is 'MG', but 'MGD' was given"):
        run(read_overflows, hourly("time,A (MG)", [0, 1, 0]), kind="flows", unit="MGD")
