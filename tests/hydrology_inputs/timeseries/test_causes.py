"""Files that need another reading than the usual one, or a refusal with their own cause."""

import datetime as dt

import numpy as np
import pytest

from hydrology_inputs import read_gauge, read_rain
from hydrology_inputs.daily import read_discharge
from hydrology_inputs.weather import read_weather
from stpm import InputError

ISCO = [
    "Site Name,Outfall 1,Outfall 1",
    "Isco Quantity,Level,Flow Rate",
    "Label,Level,Flow Rate",
    "Units,ft,mgd",
    "Resolution,0.001,0.1",
    "Significant Digits,0,0",
    "",
    "6/13/2021 12:00:00 AM,0.5,1",
    "6/13/2021 12:00:00 PM,0.5,1",
]


def days(*cells):
    return ["date,pcpn (in)", *(f"2021-06-{13 + at},{cell}" for at, cell in enumerate(cells))]


def rdb(*parameters):
    return [
        line
        for site, code in enumerate(parameters, 1)
        for line in (
            f"agency_cd\tsite_no\tdatetime\t{site}_{code}_00003\t{site}_{code}_00003_cd",
            "5s\t15s\t20d\t14n\t10s",
            f"USGS\t0{site}\t2020-01-01\t{site}0\tA",
        )
    ]


def test_an_isco_logger_s_heading(run):
    assert run(read_gauge, ISCO).tolist() == pytest.approx([1.547229])  # cfs in an MGD
    assert not run.warnings


def test_acis_s_codes(run):
    rain = run(read_weather, days("T", "M", "S", "1.25A", "0.10"), "rain")
    np.testing.assert_array_equal(rain, [0, np.nan, np.nan, np.nan, 0.1])
    assert "2 values from 2021-06-15 on gave only a total over several days" in run.warnings


def test_noaa_s_quality_flag_is_named_and_belongs_to_one_variable(run):
    header = "DATE,PRCP (in),Measurement Flag,Quality Flag,SNOW,Measurement Flag,Quality Flag"
    rain = run(read_weather, [header, "20210613,1,,X,0,,", "20210614,2,,,0,,X"], "rain")
    np.testing.assert_array_equal(rain, [np.nan, 2])
    assert "1 value from 2021-06-13 on failed NOAA's quality checks" in run.warnings


@pytest.mark.parametrize(
    ("cells", "is_doubted"),
    [
        ([0, 0.2, 0.2, 0.7, 0.7], True),
        ([0, 0.1, 0.3, 0.3, 0, 0.2, 0.5, 0], True),  # reset after each storm
        ([0, 0.2, 0.7, 0.1, 0.3, 0.4], False),
        ([0, 0.1, 0.1, 0.1, 0.1, 0], False),
        ([0, 0.2, 0.7, 0], False),
    ],
)
def test_a_short_running_total(run, cells, is_doubted):
    run(read_weather, days(*cells), "rain")
    assert ("running total" in run.warnings) == is_doubted


@pytest.mark.parametrize(
    ("months", "first", "last"),
    [
        (["Nov-19", "Dec-19", "Jan-20"], "2019-11-01", "2020-01-31"),
        (["20-Jan", "19-Dec", "19-Nov"], "2019-11-01", "2020-01-31"),
        (["Jan-99", "Feb-99"], "1999-01-01", "1999-02-28"),
    ],
)
def test_months_with_short_years_where_the_column_settles_them(run, months, first, last):
    flow = run(read_discharge, ["WY,flow (cfs),period", *(f"2020,1,{each}" for each in months)])
    assert [f"{day:%F}" for day in flow.index[[0, -1]]] == [first, last]
    assert (flow == 1).all()


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("month,flow|Jan-19,1|Feb-19,1", "'Jan-19' could be a month and its year, or a day"),
        ("date,flow|Dec-18,1|Dec-19,1|Jan-20,1", "could be a month and its year"),
        ("time,flow|1623542400,1", "Unix time, a count of seconds"),
        ("flow,dt|1,1623542400000", "column 'dt'.* Unix time, a count of milliseconds"),
        ("Year (WY),month,day,flow|2021,10,1,1", "goes by water years"),
        ("water_year,day,flow|2021,1,1", "goes by water years"),
        ("date,WY2019,WY2020|1-Oct,1,1", "a column for each year or month"),
        ("year,Oct,Nov|2019,1,1", "a column for each year or month"),
        ("date,flow|Sensor,AV|Serial,12|2021-06-13,1", "If the heading runs over these rows"),
        ("MILL CREEK|2021-06-13,1|2021-06-14,1", "row 2: the table starts with values"),
        ("date,stage|2021-06-13,1", "no column was recognized as flow"),
    ],
)
@pytest.mark.parametrize("reader", [read_gauge, read_discharge])
def test_a_refusal_gives_the_cause(tmp_path, reader, lines, cause):
    (path := tmp_path / "a.csv").write_text(lines.replace("|", "\n"))
    with pytest.raises(InputError, match=cause):
        reader(path)


@pytest.mark.parametrize("header", ["WY,date", "WY,year,month,day"])
def test_a_water_year_beside_the_dates_is_passed_over(run, header):
    row = "2021,2020-10-01" if header == "WY,date" else "2021,2020,10,1"
    flow = run(read_gauge, [f"{header},Creek (cfs)", f"{row},5"])
    assert flow["2020-10-01"] == 5


def test_a_second_usgs_station_is_read_only_if_it_has_the_same_columns(run):
    assert run(read_gauge, rdb("00060", "00060"), station="02").tolist() == [20]
    assert run(read_gauge, rdb("00060", "00065"), station="01").tolist() == [10]
    with pytest.raises(InputError, match="has '00065_00003' where the first has '00060_00003'"):
        run(read_gauge, rdb("00060", "00065"), station="02")


def test_a_blank_first_value_is_not_blamed_on_the_period(run):
    with pytest.raises(InputError, match="no values on 1 day, the first 2021-06-13"):
        run(read_rain, days("", 0.5, 0), start=dt.date(2021, 6, 13))
