"""Invented files in the layouts of station networks: their flags, codes and temperatures."""

import numpy as np
import pytest

from hydrology_inputs import read_gauge, read_rain
from hydrology_inputs.weather import read_weather
from stpm import InputError
from tests.hydrology_inputs.timeseries.test_layouts import NAN, days
from tests.hydrology_inputs.timeseries.test_same_rain import AQUARIUS, DAVIS, WISKI

CDEC = "DATE TIME,SENSOR_NUMBER,SENSOR_TYPE,VALUE,DATA_FLAG,UNITS"
CANADA = "Date/Time,Total Precip (mm),Total Precip Flag"
NERRS = "DateTimeStamp,TotPrcp,F_TotPrcp,ATemp,F_ATemp"
GHCNH = "DATE,precipitation,precipitation_Quality_Code,precipitation_Report_Type"
POWER = "NASA/POWER\nT2M_MAX  Maximum (C)\nT2M_MIN  Minimum (C)\nYEAR,DOY,T2M_MAX,T2M_MIN"
HOURS = [f"{hour:02}" for hour in range(24)]


def aquarius(parameter, unit, kind, *values):
    title = AQUARIUS.replace("Precip Increm", parameter).replace("units: in", f"units: {unit}")
    lines = [f",2020-01-{day:02} 00:00:00,{value},,," for day, value in enumerate(values, 2)]
    return [title.replace("Preceding Totals", kind), *lines]


@pytest.mark.parametrize(
    ("lines", "inches", "warning"),
    [
        (days(CANADA, "0,T", "0,C", "50.8,A", "25.4,"), [0, NAN, NAN, 1], "several days"),
        (days("date,rain (in),flag", "0,", "2,A"), [0, 2], "with 'A'"),
        (days(NERRS, "25.4,<1> (CSM),5,<-3>", "9,<-3> [SMT],5,<0>"), [1, NAN], "suspect data"),
        (days(CDEC, "45,PPT INC,1,r,INCHES", "45,PPT INC,---, ,INCHES"), [1, NAN], "with 'r'"),
        (days("time,temperature_2m_max,rain_sum (inch)", "5,1"), [1], "leaves out snow"),
        (days("date,value (ft)", 0.25), [3], "not a stage"),
        (days("when,kind,rain [in]", "P,1", "P,2"), [1, 2], ""),
        (days("when,kind,Rain_in", "P,1", "P,2"), [1, 2], ""),
        (days("date,cumulative rain (in)", 13, 13.2, 13.1, 13.5, 0.1), [0.2, 0, 0.3, 0.1], "dips"),
        (days("date,cumulative rain (in),rain (in)", "5,1", "7,2"), [1, 2], ""),
        (
            days("date,accumulated rain (in)", 0, 1, 0, 2, 0.5, 0),
            [1, 0, 2, 0.5, 0],
            "it falls 3 times",
        ),
        (
            [GHCNH, *(f"2020-01-01T{each}" for each in ["00:54,25.4,5,FM15", "01:54,9,7.0,FM15"])]
            + [f"2020-01-01T{each}" for each in ["02:00,99,1,FM12", "02:54,0,5,FM15"]],
            [1, NAN, 0],
            "failed NOAA's quality checks",
        ),
    ],
)
def test_what_a_network_says_about_its_rain(run, lines, inches, warning):
    np.testing.assert_allclose(run(read_weather, lines, "rain"), inches, atol=1e-12)
    assert warning in run.warnings if warning else not run.warnings


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (days(CDEC, "3,SNOW WC,1, ,INCHES"), "no column was recognized as rain"),
        (days("date,sensor type,value,units", "SNOW WC,1,in"), "the file has 'SNOW WC'"),
        (aquarius("Stage", "in", "Instantaneous Values", 1), "the file has .*'Stage'"),
        (days(WISKI.replace("Precip", "S").replace(";", ","), "1,1"), "the file has 'S'"),
        (days("date,tavg,prcp,wpgt,tsun", "9,4.5,,"), "does not state the unit"),
        (days("ObservationDate,StationNumber,TotalPrecipAmt", "A,1", "B,1"), "several stations"),
        (["date rain", "2020-01-01 1"], "only one column"),
        ([f"03047 20200101{' 7' * 26}", "03047 20200102 7"], "line 2: the line is not a USCRN"),
    ],
)
def test_what_is_not_rain_as_it_stands(run, lines, message):
    with pytest.raises(InputError, match=message):
        run(read_rain, lines)


def test_an_offset_s_sign_is_not_lost(run):
    lines = ["2020-01-01 07:00,1", "2020-01-01 08:00,0"]
    rain = run(read_weather, ["time (UTC\u221205:00),rain (in)", *lines], "rain", time_zone="EST")
    assert rain.idxmax().hour == 7
    with pytest.raises(InputError, match="'UTC 05:00' is not a known time zone"):
        run(read_weather, ["time (UTC 05:00),rain (in)", *lines], "rain", time_zone="EST")


def test_the_values_of_an_unknown_parameter_can_be_named_by_their_header(run):
    lines = days("date,sensor type,value (in)", "bucket,1")
    assert run(read_rain, lines, series="value").tolist() == [1]


@pytest.mark.parametrize(
    ("lines", "unit"),
    [
        ([POWER, "2020,1,15,5"], None),
        (days("Date,Air Temperature Average (degF),Precipitation Increment (in)", "50,0"), None),
        (days(NERRS, "0,<-3>,10,<0>"), None),
        (
            [CDEC, "20200101 0000,31,TEMP MX,59, ,DEG F", "20200101 0000,32,TEMP MN,41, ,DEG F"],
            None,
        ),
        ([f"03047 20200101 2 -77 39 15 5 99 99 0{' 7' * 18}"], None),
        (
            [
                f"03047 20200101 0000 20200101 {h}00 2 -77 39 99 10 99 99 0{' 7' * 25}"
                for h in HOURS
            ],
            None,
        ),
        ([f"03047 20200101 0000 20200101 {h}00 2 -77 39 10 0{' 7' * 13}" for h in HOURS], None),
        ([DAVIS, *(f"2020-01-01\t{h}:00\t50\t0\t0\t0\t70\t100" for h in HOURS)], "degF"),
    ],
)
def test_a_network_s_temperature(run, lines, unit):
    assert run(read_weather, lines, "temperature", unit=unit).tolist() == pytest.approx([10])


@pytest.mark.parametrize(
    "lines",
    [
        days(CDEC, "41.0,M FLOW,5, ,CFS"),
        aquarius("Discharge", "ft^3/s", "Preceding Constant", 5),  # stamped at the day's end
        [WISKI.replace("Precip", "Q").replace("mm", "cfs"), "2020-01-01T00:00:00.000-05:00;5;1"],
        days("#Bulk Export,\n,0123\n,Flow.Mean\nTimestamp (UTC-07:00),Value (ft^3/s)", 5),
    ],
)
def test_a_network_s_flow(run, lines):
    flow = run(read_gauge, lines)
    assert (str(flow.index[0].date()), flow.tolist()) == ("2020-01-01", [5])
