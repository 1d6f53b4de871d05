import numpy as np
import pandas as pd
import pytest

from hydrology_inputs.daily import read_daily, read_discharge
from hydrology_inputs.timeseries.options import SeriesOptions
from stpm import InputError, InputWarning
from validation.hspf_files import DataSet, hbn_records, write_hbn, write_pltgen, write_wdm

pytestmark = pytest.mark.filterwarnings("error::stpm.InputWarning")
CFS_PER_MGD = 1.547229
HOURS = pd.date_range("2001-01-01", periods=48, freq="h")


@pytest.fixture
def csv(tmp_path):
    def write(*lines):
        (tmp_path / "a.csv").write_text("\n".join(lines) + "\n", "utf-8")
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize(
    ("header", "months"),
    [
        ("date", ["2020-01-01", "2020-02-01", "2020-04-01"]),
        ("Monitoring Period End Date", ["1/31/2020", "2/29/2020", "4/30/2020"]),
        ("month", ["2020-01", "2020-02", "2020-04"]),
        ("month", ["Jan 2020", "Feb 2020", "Apr 2020"]),
        ("year,month", ["2020,1", "2020,2", "2020,4"]),
    ],
)
def test_a_monthly_flow_holds_through_its_month(csv, header, months):
    flow = read_discharge(csv(f"{header},flow (MGD)", *map("{},{}".format, months, [1, 2, 4])))
    assert flow.index.equals(pd.date_range("2020-01-01", "2020-04-30"))
    expected = np.repeat([1, 2, np.nan, 4], [31, 29, 31, 30]) * CFS_PER_MGD
    np.testing.assert_allclose(flow, expected, rtol=1e-6)  # seven digits above


def test_a_daily_discharge_and_its_concentration(csv):
    path = csv("date,flow (cfs),TP (ug/L)", "2020-01-01,1,500", "2020-01-03,3,9999")
    np.testing.assert_array_equal(read_discharge(path), [1, np.nan, 3])
    with pytest.warns(InputWarning, match="9999 is used as a value"):
        np.testing.assert_allclose(read_daily(path, "TP", to="mg/L"), [0.5, np.nan, 9.999])


@pytest.mark.parametrize(("unit", "pounds"), [("lb/acre", 12), ("lb/acre/day", 0.5)])
def test_a_table_of_loads(csv, unit, pounds):
    path = csv(f"time,load ({unit})", *(f"{at},0.5" for at in HOURS))
    assert read_daily(path, to="lb/acre", total=True).tolist() == pytest.approx([pounds] * 2)


def test_a_load_from_hspf_needs_its_unit(tmp_path):
    starts = pd.DataFrame({"SOSLD": 1 / 1024}, HOURS)
    ends = starts.shift(freq="h")
    hbn = write_hbn(tmp_path / "a.hbn", hbn_records("IMPLND 1", ends, level=2))
    for path, series in (
        (write_wdm(tmp_path / "a.wdm", DataSet.of(7, starts["SOSLD"], "SLDS")), 7),
        (write_pltgen(tmp_path / "a.plt", ends), 1),
        (hbn, "IMPLND 1 SOSLD"),
    ):
        load = read_daily(path, series, SeriesOptions(unit="ton/acre"), to="lb/acre", total=True)
        # PLTGEN prints seven digits.
        assert load.tolist() == pytest.approx([2000 * 24 / 1024] * 2, rel=1e-6)
        with pytest.raises(InputError, match="does not state the unit"):
            read_daily(path, series, to="lb/acre", total=True)
    with pytest.raises(InputError, match="the run is in English units"):
        read_daily(hbn, series, SeriesOptions(unit="kg/ha"), to="lb/acre", total=True)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["date,TP (cfs)", "2020-01-01,1"], "'cfs' is not a unit"),
        (["date,TP (mg/L)", "2020-01-01,ND"], "'ND' is not a number"),
        (["date,TP (mg/L)", "2020-01-01,-1"], "negative"),
        (["date,TP (mg/L),TN (mg/L)", "2020-01-01,1,2"], "name the column with `series`"),
    ],
)
def test_refusals(csv, lines, message):
    with pytest.raises(InputError, match=message):
        read_daily(csv(*lines), to="mg/L")
