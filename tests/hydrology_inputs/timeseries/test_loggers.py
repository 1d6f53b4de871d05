"""Running totals, logs of tips, and the remarks and codes that people put beside a value."""

import re

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs import read_gauge
from hydrology_inputs.weather import read_weather
from stpm import InputError
from tests.hydrology_inputs.timeseries.test_layouts import days

TOTAL = "time,cumulative rain (in)"


def hours(header, cells):
    stamps = np.datetime64("2020-01-01T00:00") + np.arange(len(cells)) * np.timedelta64(1, "h")
    return [header, *(f"{stamp},{cell}" for stamp, cell in zip(stamps, cells, strict=True))]


@pytest.mark.parametrize(
    ("totals", "inches", "warning"),
    [
        ([10, 10.1, 0, 10.1, 10.2], 0.2, "row 4: .* a lost reading"),
        ([10, 10.1, 0, 0, 0, 10.3, 10.4], 0.4, "row 4: .* a lost reading"),
        ([10, 10.1, 0, 0.2, 0.2], 0.3, ""),
        ([9, 10, 10, 0.4, 0.4], 1.4, "row 5: .* at 0.4, which is counted as rain"),
        ([9, 10, 10, 3, 3, 3.5], 1.5, "row 5: .* at 3, which .* is a gap"),
        ([0, 0.5, 0.5, 0, 0.6, 0.6], 1.1, "row 5: .* a reset, and new rain"),
    ],
)
def test_a_running_total_that_falls(run, totals, inches, warning):
    assert run(read_weather, hours(TOTAL, totals), "rain").sum() == pytest.approx(inches)
    assert re.search(warning, run.warnings) if warning else not run.warnings


def test_a_total_that_resets_each_day_does_so_in_the_rain_too(run):
    rain = np.zeros((7, 24))
    rain[:5, 12], rain[5, 23], rain[6, 0] = 1, 0.1, 0.6
    lines = hours(TOTAL, [0, *rain.cumsum(axis=1).ravel()])
    np.testing.assert_allclose(run(read_weather, lines, "rain"), rain.ravel(), atol=1e-12)


def test_a_log_of_tips_among_rows_of_temperature(run):
    lines = hours("time,temp (degF),cumulative rain (in)", ["70,0", *["70,"] * 47])
    lines += [f"2020-01-02T03:{minute}:07,,{at / 100}" for at, minute in enumerate([11, 12, 47], 1)]
    rain = run(read_weather, lines, "rain", wet_only=True)
    assert rain.notna().all()
    assert rain[rain > 0].to_dict() == {pd.Timestamp("2020-01-02 03:00"): pytest.approx(0.03)}


@pytest.mark.parametrize(("clock", "wet_day"), [("00:00:00", 1), ("23:59:00", 2)])
def test_a_campbell_loggers_daily_row_closes_its_day(run, clock, wet_day):
    rows = [f"2020-01-0{day} {clock},{day},{mm}" for day, mm in [(1, 0), (2, 25.4), (3, 0)]]
    lines = ["TOA5,Site,CR1000", "TIMESTAMP,RECORD,Rain", "TS,RN,mm", ",,Tot", *rows]
    assert run(read_weather, lines, "rain").idxmax().day == wet_day


@pytest.mark.parametrize(
    ("cell", "warning"),
    [
        ("9999,", "9999 is used as a value"),
        ("0,meter offline", "had a remark"),
        ("0,no data", "had a remark"),
        ("0,gauge down", "had a remark"),
        ("9990,read downstream of the weir", ""),
    ],
)
def test_a_flow_that_may_be_none(run, cell, warning):
    run(read_gauge, days("date,flow (cfs),remarks", "10,", cell, "12,"))
    assert warning in run.warnings if warning else not run.warnings


@pytest.mark.parametrize(
    ("lines", "unit", "advised"),
    [
        (days("DATE,STATION,PRCP", "A,0", "A,254"), "mm", "0.1 mm"),
        (days("DATE,STATION,PRCP", "A,0", "A,254"), "0.1 mm", None),
        (days("DATE,STATION,PRCP", "A,0", "A,25.4"), "mm", None),
        (["STATION,DATE,HPCP", "A,20200101 01:00,0", "A,20200102 06:00,1"], "in", "0.01 in"),
    ],
)
def test_noaas_raw_counts_are_not_taken_for_inches_or_millimeters(run, lines, unit, advised):
    run(read_weather, lines, "rain", unit=unit)
    assert re.findall('give unit = "(.*)"', run.warnings) == [advised] * bool(advised)


def test_an_airports_rain_that_may_count_twice(run):
    reports = {"00:52": 0.25, "00:55": 0.25, "01:52": 0.1, "02:52": 0, "03:52": 0}
    lines = ["station,valid,p01i", *(f"A,2020-01-01 {at},{each}" for at, each in reports.items())]
    run(read_weather, lines, "rain", clock="standard")
    assert "30% of the rain is in reports that are higher" in run.warnings
    assert run(read_weather, [*lines[:2], *lines[3:]], "rain", clock="standard").sum() == 0.35
    assert not run.warnings


def test_ghcn_hourly_leaves_out_a_second_gauge_and_failed_checks(run):
    header = "DATE,precipitation,precipitation_Quality_Code,precipitation_Report_Type"
    rows = [
        "00:52,25.4,5,FM15,343",
        "01:00,25.4,,,382",
        "01:52,0,5,FM15,343",
        "02:52,60,K,FM15,343",
    ]
    lines = [f"{header},precipitation_Source_Code", *(f"2020-01-01T{each}" for each in rows)]
    np.testing.assert_allclose(run(read_weather, lines, "rain"), [1, 0, np.nan])


def test_dataretrievals_rain_from_python_is_stamped_at_its_end(run):
    rain = run(read_weather, hours("datetime,site_no,00045", ["1,0", "1,1", "1,0"]), "rain")
    assert rain.idxmax() == pd.Timestamp("2020-01-01 00:00")


@pytest.mark.parametrize("site", ["S1", "M2"])
def test_a_sites_name_is_not_a_unit(run, site):
    heading = [f"Site Name,{site}", "Isco Quantity,Rainfall", "Label,Rainfall", "Units,mm"]
    lines = [*heading, *hours("", [0, 25.4, 0])]
    assert run(read_weather, lines, "rain").sum() == pytest.approx(1)


def test_wiskis_daily_means_are_read_and_its_maxima_are_not(run):
    lines = ["#stationparameter_name,Q", "#ts_unitsymbol,cumec", *days("#Timestamp,Value", 1, 1)]
    # A cubic meter is 35.3147 cubic feet.
    assert run(read_gauge, ["#ts_name,Day.Mean", *lines]).mean() == pytest.approx(35.3147)
    with pytest.raises(InputError, match=r"Day\.Max', so the flows are not means"):
        run(read_gauge, ["#ts_name,Day.Max", *lines])


@pytest.mark.parametrize(
    ("name", "cells"),
    [("Increment (mm)", [25.4, 0]), ("Accumulation (mm) Start of Day Values", [127, 152.4, 152.4])],
)
def test_snotels_headers_may_start_with_the_station(run, name, cells):
    rain = run(read_weather, days(f"Date,Elk Park (12) Precipitation {name}", *cells), "rain")
    assert rain.index[0] == pd.Timestamp("2020-01-01")
    assert rain.tolist() == pytest.approx([1, 0])


@pytest.mark.parametrize(
    "lines", [days("date,rain", 1, 2), ["01/13/2020 0:00 1", "01/14/2020 0:00 2"]]
)
def test_a_terminals_color_codes_are_dropped(run, lines):
    colored = [f"\x1b[32m{line}\x1b[0m" for line in lines]
    assert run(read_weather, colored, "rain", unit="in").tolist() == [1, 2]
