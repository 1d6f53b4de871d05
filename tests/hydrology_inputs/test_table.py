import datetime as dt

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs import read_hydrology, read_rain
from stpm import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::stpm.InputWarning")


@pytest.fixture
def csv(tmp_path):
    def write(*lines):
        (tmp_path / "flows.csv").write_text("\n".join(lines), "utf-8")
        return tmp_path / "flows.csv"

    return write


def rows(value, start="2001-01-01", periods=48, freq="h"):
    return [f"{time},{value}" for time in pd.date_range(start, periods=periods, freq=freq)]


def test_columns_default_to_the_flow_paths_in_any_order_of_rows(csv):
    read = read_hydrology(csv("Day,Baseflow (in),RUNOFF", "2001-01-02,0.5,2", "2001-01-01,0,1"))
    assert read.to_dict("list") == {"runoff": [1, 2], "interflow": [0, 0], "baseflow": [0, 0.5]}
    assert (read.index[0], read.index.freq) == (pd.Timestamp("2001-01-01"), "D")


@pytest.mark.parametrize(
    ("header", "unit", "inches"),
    [
        ("runoff", None, 0.96),
        ("runoff (in/ivl)", None, 0.96),
        ("runoff (in/hr)", None, 0.24),
        ("runoff", "in/day", 0.01),
        ("runoff_mm", None, 0.96 / 25.4),
        ("runoff [mm/h]", "mm per hour", 0.24 / 25.4),
        ("runoff (turf)", "cm", 0.96 / 2.54),
        ("runoff (cfs/acre)", None, 0.01 * 86_400 / 3630),
    ],
)
def test_depths_and_rates(csv, header, unit, inches):
    path = csv(f"time,{header}", *rows(0.01, periods=96, freq="15min"))
    assert read_hydrology(path, unit=unit)["runoff"].tolist() == pytest.approx([inches])


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("runoff (cfs)", {}, "'cfs' is not a depth"),
        ("runoff (cfs)", {"unit": "in"}, "'cfs' is not a depth"),
        ("runoff (mm)", {"unit": "in"}, "gives the unit as 'mm'"),
        ("mm_turf", {"runoff": "mm_turf"}, "a label says 'mm'"),
        ("runof", {}, "no column 'runoff'.\nDid you mean 'runof'"),
        ("runoff", {"stamps": "middle"}, "`stamps` is 'middle'"),
        ("runoff", {"start": dt.date(2001, 1, 2), "end": dt.date(2001, 1, 1)}, "after its end"),
    ],
)
def test_headers_and_options_that_cannot_be_used(csv, header, options, message):
    with pytest.raises(InputError, match=message):
        read_hydrology(csv(f"time,{header}", *rows(0.01)), **options)


@pytest.mark.parametrize(
    "header", ["basflow", "base flow", "Base_Flow (in)", "AGWO", "groundwater"]
)
def test_a_column_that_is_plainly_baseflow_is_not_ignored(csv, header):
    path = csv(f"date,runoff,{header}", "2001-01-01,1,2")
    with pytest.raises(InputError, match=r"no column 'baseflow', but .* looks like it"):
        read_hydrology(path)
    assert read_hydrology(path, baseflow=header).iloc[0].tolist() == [1, 0, 2]
    assert read_hydrology(path, baseflow="none").iloc[0].tolist() == [1, 0, 0]


def test_a_unit_in_only_one_header_is_doubted(csv):
    with pytest.warns(InputWarning, match="'baseflow' is taken to be in inches"):
        read_hydrology(csv("date,runoff (mm),baseflow", "2001-01-01,1,2"))


def test_one_table_for_several_covers(csv):
    path = csv("date,roof runoff,turf runoff,turf baseflow", "2001-01-01,1,2,3")
    assert read_hydrology(path, runoff="roof runoff").iloc[0].tolist() == [1, 0, 0]
    with pytest.warns(InputWarning, match="has column 'turf baseflow'"):
        read_hydrology(path, runoff="turf runoff")
    with pytest.raises(InputError, match="may belong with the column 'runoff', not with 'roof'"):
        read_hydrology(csv("date,runoff,baseflow,roof", "2001-01-01,1,2,3"), runoff="roof")


def test_end_stamps(csv):
    path = csv("time,runoff", *rows(0.01, "2001-01-01 01:00"))
    assert read_hydrology(path, stamps="end")["runoff"].tolist() == pytest.approx([0.24, 0.24])
    day = dt.date(2001, 1, 2)
    with pytest.warns(InputWarning, match="as if each marked the end"):
        read_hydrology(path, start=day, end=day)
    with pytest.raises(InputError, match="part of 2 days, the first 2001-01-01"):
        read_hydrology(path, stamps="start")


def test_hour_24_can_only_be_an_end(csv):
    read = read_hydrology(csv("time,runoff", "2001-01-01 24:00,1", "2001-01-02 24:00,2"))
    assert read["runoff"]["2001-01-01"] == 1


def test_the_time_of_day_may_have_its_own_column(csv):
    lines = [f"1/13/2001,{clock},0.5" for clock in ("12:00 AM", "12:00 PM")]
    assert read_hydrology(csv("Date,Time,runoff", *lines))["runoff"].tolist() == [1]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*rows(0), "2001-01-01 05:00,0"], "row 50: 2001-01-01 05:00 appears twice"),
        (rows(0, freq="7h"), "a day is not a whole number"),
        (rows(0, freq="7D"), "7 days, which is too coarse"),
        (rows(0, freq="ME"), "1 month, which is too coarse"),
        ([*rows(0), *rows(0, "2001-01-05")], "no values on 2 days, the first 2001-01-03"),
        ([*rows(0, periods=2, freq="D"), "2001-01-03,NA", "2001-01-04,0"], "no values on 1 day"),
        (rows(-999), "48 values below zero, the first -999 at 2001-01-01 00:00"),
        (rows("x"), "'x' is not a number"),
        (rows(4), "96.0 inches on 2001-01-01 is more than any rain"),
        (rows(3, periods=730, freq="D"), "1,095 inches a year is more than any rain"),
        ([], "no rows"),
    ],
)
def test_series_that_cannot_be_used(csv, lines, message):
    with pytest.raises(InputError, match=message):
        read_hydrology(csv("time,runoff", *lines))


def test_millimeters_read_as_inches_are_doubted(csv):
    with pytest.warns(InputWarning, match="730 inches a year is unusually wet"):
        read_hydrology(csv("date,runoff", *rows(2, periods=365, freq="D")))


def test_faults_outside_the_period_do_not_matter(csv):
    path = csv("date,runoff", "2001-01-01,-999", "2001-01-02,1", "2001-01-03,", "2001-01-04,0")
    day = dt.date(2001, 1, 2)
    assert read_hydrology(path, start=day, end=day)["runoff"].tolist() == [1]


def test_a_workbook_with_a_sheet_for_each_cover(tmp_path):
    path, days = tmp_path / "flows.xlsx", pd.date_range("2001", periods=3, name="date")
    with pd.ExcelWriter(path, engine="xlsxwriter") as book:
        for sheet, depth in (("roof", 1.0), ("turf", 0.25)):
            pd.DataFrame({"runoff": depth}, days).to_excel(book, sheet_name=sheet)
    assert read_hydrology(path, sheet="Turf")["runoff"].tolist() == [0.25] * 3


@pytest.mark.parametrize(
    ("opens", "earlier"),
    [("2001-01-01", 23), ("2001-01-01 20:00", 4), ("2001-01-01 20:15", 3), ("2001-01-02", 0)],
)
def test_hourly_rain_reaches_back_before_the_start(csv, opens, earlier):
    day = dt.date(2001, 1, 2)
    path = csv("time,rain", *rows(0.01, opens, 300, "15min"))
    rain = read_rain(path, start=day, end=day)
    assert rain.index.equals(pd.date_range(end="2001-01-02 23:00", periods=24 + earlier, freq="h"))
    assert rain.index.freq == "h"
    np.testing.assert_allclose(rain, 0.04)


def test_earlier_rain_stops_at_a_gap(csv):
    lines = rows(0.01)
    del lines[20]
    assert len(read_rain(csv("time,rain", *lines), start=dt.date(2001, 1, 2))) == 27


def test_coarser_rain_is_daily(csv):
    rain = read_rain(csv("date,P (mm)", *rows(2.54, periods=3, freq="D")), series="P")
    assert (rain.index.freq, rain.tolist()) == ("D", pytest.approx([0.1] * 3))
    with pytest.warns(InputWarning, match="steps of 6 hours cannot be converted to hours"):
        assert read_rain(csv("time,rain", *rows(0.25, periods=8, freq="6h"))).tolist() == [1, 1]


def test_a_column_may_give_the_unit(csv):
    path = csv("date,runoff,units", "2001-01-01,25.4,mm", "2001-01-02,0,MM")
    assert read_hydrology(path)["runoff"].tolist() == pytest.approx([1, 0])
