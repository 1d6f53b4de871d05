import datetime as dt

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs import list_series, read_hydrology, read_rain
from stpm import InputError
from validation.hspf_files import hbn_records, write_hbn

NAMES = ["SUPY", "SURO", "IFWO", "AGWO"]


def output(freq="D", steps=5, names=NAMES):
    """Rows stamped at their end, for a run that starts on 27 February 2004."""
    ends = pd.date_range("2004-02-27", periods=steps + 1, freq=freq)[1:]
    values = np.random.default_rng(steps).integers(0, 50, (steps, len(names))) / 1024
    return pd.DataFrame(values, ends, names)


@pytest.fixture
def hbn(tmp_path):
    return lambda records, **options: write_hbn(tmp_path / "land.hbn", records, **options)


@pytest.mark.parametrize("gfortran", [False, True])
@pytest.mark.parametrize("extra", [0, 30, 4100], ids=["1-byte", "2-byte", "3-byte pointers"])
def test_hour_24_closes_the_day_in_either_framing(hbn, gfortran, extra):
    pervious = output(names=[*NAMES, *(f"V{n}" for n in range(extra))])
    impervious = output(names=["SURO"])
    both = zip(
        hbn_records("PERLND 12", pervious), hbn_records("IMPLND 12", impervious), strict=True
    )
    path = hbn([record for pair in both for record in pair], gfortran=gfortran)
    read = read_hydrology(path, operation="perlnd  12")
    assert read.index.equals(pd.date_range("2004-02-27", "2004-03-02"))
    np.testing.assert_array_equal(read, pervious[["SURO", "IFWO", "AGWO"]])
    read = read_hydrology(path, operation="IMPLND 12")
    assert read.sum().tolist() == [impervious["SURO"].sum(), 0, 0]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("level", "name", "freq"), [(3, "daily", "D"), (2, "bivl", "h")])
def test_agrees_with_hspfbintoolbox(hbn, level, name, freq):
    toolbox = pytest.importorskip("hspfbintoolbox.hspfbintoolbox")
    path = hbn(hbn_records("PERLND 1", output(freq, 72), level=level))
    peer = toolbox.extract(str(path), name, "PERLND,1,PWATER,AGWO").iloc[:, 0]
    read = read_hydrology(path, operation="PERLND 1")["baseflow"]
    assert read.tolist() == peer.to_numpy().reshape(len(read), -1).sum(axis=1).tolist()
    # It names a day by its date, and an hour by its end.
    assert peer.index[0].to_timestamp() == read.index[0] + pd.Timedelta(hours=3 - level)


def test_the_finest_level_is_used(hbn):
    quarters = output("15min", 192)
    path = hbn(
        hbn_records("PERLND 1", output(steps=2))
        + hbn_records("PERLND 1", quarters, level=2, names=False)
    )
    assert list_series(path)["step"].unique().tolist() == ["15 minutes", "1 day"]
    runoff = read_hydrology(path, operation="PERLND 1")["runoff"]
    assert runoff.tolist() == [quarters["SURO"][:96].sum(), quarters["SURO"][96:].sum()]
    rain = read_rain(path, series="PERLND 1 SUPY")
    assert rain["2004-02-27 00:00"] == quarters["SUPY"][:4].sum()
    with pytest.raises(InputError, match="must name an operation and its variable"):
        read_rain(path, series="PERLND 1")


def test_metric_output_is_in_millimeters(hbn):
    path = hbn(hbn_records("PERLND 1", output(), system=2))
    np.testing.assert_allclose(
        read_hydrology(path, operation="PERLND 1")["runoff"], output()["SURO"] / 25.4
    )
    with pytest.raises(InputError, match="gives the unit as 'mm', but `unit` is 'in'"):
        read_hydrology(path, operation="PERLND 1", unit="in")


def test_a_perlnd_must_have_all_three_flows(hbn):
    path = hbn(hbn_records("PERLND 1", output(names=["SURO", "IFWO"])))
    with pytest.raises(InputError, match="PERLND 1: there is no AGWO"):
        read_hydrology(path, operation="PERLND 1")
    assert not read_hydrology(path, operation="PERLND 1", baseflow="none")["baseflow"].any()


@pytest.mark.parametrize(
    ("rows", "level", "options", "message"),
    [
        (output("MS"), 4, {}, "1 month, which is too coarse"),
        (output().drop(pd.Timestamp("2004-03-01")), 3, {}, "1 day, the first 2004-02-29"),
        (output().iloc[[0, 1, 1, 2]], 3, {}, "appears twice"),
        (output("h", 30), 2, {}, "part of 1 day, the first 2004-02-28, which has 6 of its 24"),
        (output() - 1, 3, {}, "5 values below zero"),
        (output(), 3, {"end": dt.date(2004, 3, 3)}, "runs from 2004-02-27 to 2004-03-02"),
        (output(), 3, {"operation": "PERLND 2"}, "no operation 'PERLND 2'.*'PERLND 1'"),
        (output(), 3, {"operation": None}, "`operation` is not given"),
    ],
)
def test_refusals_give_the_cause(hbn, rows, level, options, message):
    path = hbn(hbn_records("PERLND 1", rows, level=level))
    with pytest.raises(InputError, match=message):
        read_hydrology(path, **{"operation": "PERLND 1", **options})


def test_a_reach_is_not_land(hbn):
    with pytest.raises(InputError, match="RCHRES 1: this operation is not a land segment"):
        read_hydrology(hbn(hbn_records("RCHRES 1", output())), operation="RCHRES 1")
