import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs import list_series, read_hydrology
from stpm import InputError
from stpm.support.provenance import recording

tables = pytest.importorskip("tables")

HOURS = pd.DataFrame(
    np.random.default_rng(0).integers(0, 50, (72, 3)).astype(np.float32) / 1024,
    pd.date_range("2001-01-01 01:00", periods=72, freq="h"),
    ["SURO", "IFWO", "AGWO"],
)
DAILY = HOURS.to_numpy().reshape(3, 24, 3).sum(axis=1)


@pytest.fixture
def h5(tmp_path):
    def write(frame=HOURS, key="RESULTS/PERLND_P007/PWATER", layout="table"):
        columns = True if layout == "table" else None
        frame.to_hdf(tmp_path / "model.h5", key=key, format=layout, data_columns=columns)
        return tmp_path / "model.h5"

    return write


@pytest.mark.parametrize("layout", ["table", "fixed"])
@pytest.mark.parametrize("resolution", ["ns", "us", "s"])
def test_hours_are_stamped_at_their_end(h5, layout, resolution):
    path = h5(HOURS.set_axis(HOURS.index.as_unit(resolution)), layout=layout)
    with recording() as record:
        read = read_hydrology(path, operation="PERLND 7")
    assert read.index.equals(pd.date_range("2001-01-01", "2001-01-03"))
    np.testing.assert_array_equal(read, DAILY)
    assert list(record.inputs) == [path.resolve()]


def test_daily_totals_bear_the_stamp_of_their_first_hour(h5):
    days = HOURS.resample("24h", origin="start")
    frame = pd.concat([days.last().add_suffix("_last"), days.sum().add_suffix("_sum")], axis=1)
    read = read_hydrology(h5(frame), operation="PERLND 7")
    assert read.index[0] == pd.Timestamp("2001-01-01")
    np.testing.assert_array_equal(read, DAILY)
    with pytest.raises(InputError, match="not a total"):
        read_hydrology(h5(frame), operation="PERLND 7", runoff="SURO_last")
    with pytest.raises(InputError, match="midnight time stamps"):
        read_hydrology(h5(HOURS.resample("D").sum().add_suffix("_sum")), operation="PERLND 7")


def test_a_metric_model_is_in_millimeters(h5):
    h5(pd.DataFrame({"Info": ["2001-01-01 00:00", "2"]}, ["Start", "Units"]), "CONTROL/GLOBAL")
    np.testing.assert_allclose(read_hydrology(h5(), operation="PERLND 7"), DAILY / 25.4, rtol=1e-6)


def test_a_pickled_attribute_is_never_run(h5, tmp_path):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "touched",)

    path = h5()
    with tables.open_file(path, "a") as file:
        file.root.RESULTS._v_attrs.note = Touch()
    assert len(list_series(path)) == 3
    assert not (tmp_path / "touched").exists()
    pd.testing.assert_frame_equal(pd.read_hdf(h5(), "RESULTS/PERLND_P007/PWATER"), HOURS)


def test_files_without_results_or_cut_short_are_refused(h5):
    with pytest.raises(InputError, match="no HSP2 results"):
        list_series(h5(key="TIMESERIES/TS039"))
    path = h5()
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="truncated, damaged or in use"):
        list_series(path)


def test_the_extra_is_named_when_it_is_missing(h5, monkeypatch):
    path = h5()
    monkeypatch.setitem(sys.modules, "tables", None)
    with pytest.raises(InputError, match=r"pip install .*\[hsp2\]"):
        list_series(path)
