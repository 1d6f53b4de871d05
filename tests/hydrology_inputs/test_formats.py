import hashlib
import os

import pandas as pd
import pytest

from hydrology_inputs import list_series, read_hydrology
from stpm import InputError, InputWarning
from stpm.support.provenance import recording
from validation.hspf_files import DataSet, write_wdm

DAYS = pd.date_range("2001", periods=3)


def aged(path, seconds=1_000_000_000):
    os.utime(path, (seconds, seconds))
    return path


def test_content_decides_the_format_and_the_suffix_only_the_message(tmp_path):
    path = write_wdm(tmp_path / "misnamed.csv", DataSet.of(1, pd.Series(0.5, DAYS)))
    assert read_hydrology(path, runoff=1)["runoff"].sum() == 1.5
    for name, message in (
        ("a.WDM", "as a WDM file"),
        ("a.hbn", "as an HBN"),
        ("a.uci", "not a WDM"),
    ):
        (tmp_path / name).write_bytes(b"version https://git-lfs")
        with pytest.raises(InputError, match=message):
            list_series(tmp_path / name)
    with pytest.raises(InputError, match="no such file"):
        list_series(tmp_path / "absent.wdm")


def test_a_file_is_read_once_but_recorded_every_time(tmp_path, monkeypatch):
    path = aged(write_wdm(tmp_path / "a.wdm", DataSet.of(1, pd.Series(0.5, DAYS))))
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    first = read_hydrology(path, runoff=1)
    first.iloc[:] = 9
    monkeypatch.setattr("hydrology_inputs.wdm.read_bytes", None)
    with recording() as record:
        assert read_hydrology(path, runoff=1)["runoff"].sum() == 1.5
    assert record.inputs == {path.resolve(): digest}


@pytest.mark.parametrize("settled", [True, False])
def test_a_changed_file_is_read_again(tmp_path, settled):
    path = tmp_path / "a.csv"
    for depth in (1, 2):
        path.write_text(f"date,runoff\n2001-01-01,{depth}", "ascii")
        if settled:
            aged(path, 1_000_000_000 + depth)
        assert read_hydrology(path)["runoff"].sum() == depth


def test_a_reused_table_repeats_its_warnings_and_labels(tmp_path, monkeypatch):
    path = tmp_path / "a.csv"
    hours = pd.date_range("2001-01-01 01:00", "2001-01-03", freq="h")
    path.write_text("Synthetic\ntime,a,b\n" + "".join(f"{t},0,0\n" for t in hours), "ascii")
    period = {"start": DAYS[1], "end": DAYS[1]}
    with pytest.warns(InputWarning, match="end of its step"):
        read_hydrology(aged(path), runoff="a", **period)
    monkeypatch.setattr("hydrology_inputs.timeseries.unpack.read_table", None)
    with recording() as record:
        read_hydrology(path, runoff="b", **period)
    assert (len(record.warnings), record.synthetic) == (1, ["a.csv: Synthetic"])
