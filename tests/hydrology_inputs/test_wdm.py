import datetime as dt
import struct

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs import list_series, read_hydrology, read_rain
from hydrology_inputs.wdm import open_wdm
from stpm import InputError, InputWarning
from validation.hspf_files import DAY, HOUR, MINUTE, MISSING, MONTH, Block, DataSet, write_wdm

pytestmark = pytest.mark.filterwarnings("error::stpm.InputWarning")


def hourly(start="2003-12-20", days=80, seed=0):
    """Wet and dry spells in 1024ths of an inch, which single precision holds exactly."""
    random = np.random.default_rng(seed)
    values = random.integers(1, 20, 24 * days) / 1024 * np.repeat(random.random(4 * days) < 0.5, 6)
    return pd.Series(values, pd.date_range(start, periods=24 * days, freq="h"))


def stored(path, dsn):
    series = next(each for each in open_wdm(path).entries if each.series == str(dsn)).read()
    return pd.Series(series.values, series.starts)


@pytest.fixture
def wdm(tmp_path):
    return lambda *data_sets: write_wdm(tmp_path / "land.wdm", *data_sets)


def test_hours_are_summed_into_the_day_in_which_they_start(wdm):
    flows = {name: hourly(seed=at) for at, name in enumerate(["SURO", "IFWO", "AGWO"])}
    path = wdm(*(DataSet.of(at, flows[name], name) for at, name in enumerate(flows, 1)))
    read = read_hydrology(path, runoff=1, interflow="2", baseflow="agwo")
    expected = pd.DataFrame(flows).resample("D").sum()
    assert list(read.columns) == ["runoff", "interflow", "baseflow"]
    assert read.index.equals(expected.index)
    np.testing.assert_array_equal(read, expected)


@pytest.mark.filterwarnings("ignore")
def test_agrees_with_wdmtoolbox_in_both_directions(tmp_path, wdm):
    toolbox = pytest.importorskip("wdmtoolbox.wdmtoolbox")
    values, theirs = hourly(), str(tmp_path / "theirs.wdm")
    daily = values.resample("D").sum()
    toolbox.createnewwdm(theirs)
    for dsn, code, series in ((7, HOUR, values), (8, HOUR, values), (1207, DAY, daily)):
        toolbox.createnewdsn(theirs, dsn, tstype="SURO", tcode=code, base_year=1990)
        toolbox.csvtowdm(theirs, dsn, input_ts=series.to_frame("value"))
    toolbox.deletedsn(theirs, 8)
    assert list_series(theirs)["series"].tolist() == ["7", "1207"]

    ours = wdm(DataSet.of(7, values))
    for path, dsn, written in ((theirs, 7, values), (theirs, 1207, daily), (ours, 7, values)):
        read = stored(tmp_path / path, dsn)
        peer = toolbox.extract(str(path), dsn).iloc[:, 0].dropna()
        assert read.index.tolist() == written.index.tolist() == peer.index.tolist()
        assert read.tolist() == written.tolist() == peer.tolist()


def test_zeros_are_values_when_tsfill_is_zero_and_padding_is_not(wdm):
    blocks = [Block(3, [0, 0.5, 0], DAY), Block(2, [0], DAY), Block(360, [0], DAY, 1, MISSING)]
    path = wdm(DataSet(1, {2001: blocks}, code=DAY, fill=0))
    assert read_hydrology(path, runoff=1)["runoff"].tolist() == [0, 0.5, 0, 0, 0]


def test_tsfill_and_absent_years_are_missing(wdm):
    years = {
        2001: [Block(3, [1, -9.5, 2], DAY), Block(362, [0], DAY)],
        2003: [Block(365, [0], DAY)],
    }
    path = wdm(DataSet(1, years, "SURO", DAY, fill=-9.5))
    assert list_series(path).loc[0, ["count", "missing", "sum"]].tolist() == [729, 366, 3]
    assert stored(path, 1).isna().sum() == 366
    with pytest.raises(InputError, match="DSN 1: no values on 366 days, the first 2001-01-02"):
        read_hydrology(path, runoff=1)
    assert len(read_hydrology(path, runoff=1, start=dt.date(2003, 1, 1))) == 365


def test_padding_and_zeros_may_be_stored_at_a_longer_step(wdm):
    blocks = [
        Block(2, [-999], MONTH, quality=MISSING),
        Block(96, [1 / 64], MINUTE, 15),
        Block(30, [0], DAY),
        Block(9, [-999], MONTH),
    ]
    path = wdm(DataSet(1, {2001: blocks}, code=MINUTE, size=15))
    rain = read_rain(path, series=1)
    assert (rain.index[0], rain.index.freq) == (pd.Timestamp("2001-03-01"), "h")
    assert rain.tolist() == [1 / 16] * 24 + [0] * 720


def test_a_value_at_a_longer_step_is_not_guessed_at(wdm):
    path = wdm(DataSet(1, {2001: [Block(24, [0.01]), Block(364, [0.02], DAY)]}))
    with pytest.raises(InputError, match="mixes time steps"):
        read_hydrology(path, runoff=1)
    with pytest.warns(InputWarning, match="mixes time steps"):
        list_series(path)


def test_months_are_read_but_too_coarse_for_a_study(wdm):
    path = wdm(DataSet(1, {2001: [Block(12, range(12), MONTH)]}, "EVAP", MONTH))
    assert stored(path, 1)["2001-03-01"] == 2
    assert list_series(path).loc[0, ["step", "variable"]].tolist() == ["1 month", "EVAP"]
    with (
        pytest.warns(InputWarning),
        pytest.raises(InputError, match="1 month, which is too coarse"),
    ):
        read_hydrology(path, runoff=1)


def test_an_empty_or_unknown_dsn_is_refused(wdm):
    path = wdm(DataSet(1, {}, "SURO"))
    with pytest.raises(InputError, match="has no values"):
        read_hydrology(path, runoff=1)
    with pytest.raises(InputError, match="no DSN 2; the file has '1'"):
        read_hydrology(path, runoff=2)
    with pytest.raises(InputError, match=r"must say which DSN.*\n.*'1'"):
        read_hydrology(path)
    with pytest.raises(InputError, match="has DSNs, not operations"):
        read_hydrology(path, operation="PERLND 1")
    with pytest.raises(InputError, match="`stamps` does not apply"):
        read_hydrology(path, runoff=1, stamps="end")


def test_a_flow_path_left_out_is_zero_but_not_in_silence(wdm):
    held = [("SURO", "P:1"), ("IFWO", "P:1"), ("SURO", "I:1")]
    path = wdm(*(DataSet.of(n, hourly(), k, location=at) for n, (k, at) in enumerate(held, 1)))
    with pytest.warns(InputWarning, match=r"interflow is taken as zero.*DSN 2 \(IFWO\)"):
        read_hydrology(path, runoff=1)
    assert not read_hydrology(path, runoff=1, interflow="none")["interflow"].any()
    assert not read_hydrology(path, runoff=3)["interflow"].any()
    with pytest.warns(InputWarning, match="used as baseflow, but its name says.*interflow"):
        read_hydrology(path, runoff=1, baseflow=2)
    with pytest.raises(InputError, match="as both `runoff` and `interflow`"):
        read_hydrology(path, runoff=1, interflow=1)


def test_a_description_that_names_another_unit_must_be_answered(wdm):
    path = wdm(DataSet.of(1, hourly(), description="Surface runoff, mm"))
    with pytest.raises(InputError, match="a label says 'mm'"):
        read_hydrology(path, runoff=1)
    total = read_hydrology(path, runoff=1, unit="mm")["runoff"].sum()
    assert total == pytest.approx(hourly().sum() / 25.4)


def test_a_series_past_the_limit_is_refused_before_it_is_expanded(wdm):
    years = {year: [Block(12, [0], MONTH)] for year in (1901, 2100)}
    with pytest.raises(InputError, match="the limit is 20,000,000"):
        list_series(wdm(DataSet(1, years, code=1)))


@pytest.mark.parametrize("pointer", [0, 4, 10_000])
def test_a_broken_or_looping_chain_is_refused(wdm, pointer):
    path = wdm(DataSet.of(1, hourly(days=200)))
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, 4 * 2048 + 12, pointer)
    path.write_bytes(content)
    with pytest.raises(InputError, match="chain of its records is broken"):
        read_hydrology(path, runoff=1)


def test_a_rivers_flow_is_not_taken_for_runoff(reference):
    for unit, message in ((None, "a label says 'acft'"), ("in", "more than any rain")):
        with pytest.warns(InputWarning, match="river"), pytest.raises(InputError, match=message):
            read_hydrology(reference / "data/hspf/PL3_5250_0001.wdm", runoff=111, unit=unit)


def test_padding_may_run_past_the_end_of_its_year(wdm):
    years = {
        2001: [Block(2, [1, 2], DAY), Block(365, [-999], DAY, quality=MISSING)],
        2002: [Block(365, [0.25], DAY)],
    }
    listed = list_series(wdm(DataSet(1, years, code=DAY)))
    assert listed.loc[0, ["count", "sum"]].tolist() == [367, 3 + 365 / 4]


def test_one_damaged_data_set_does_not_block_the_others(wdm):
    path = wdm(DataSet(1, {2001: [Block(366, [0.5], DAY)]}, code=DAY), DataSet.of(2, hourly()))
    with pytest.warns(InputWarning, match="DSN 1 is not listed"):
        assert list_series(path)["series"].tolist() == ["2"]
    assert read_hydrology(path, runoff=2)["runoff"].sum() == hourly().sum()
    with pytest.raises(InputError, match="DSN 1: the file is damaged"):
        read_hydrology(path, runoff=1)


def test_a_count_of_data_sets_that_is_too_high_is_only_a_warning(wdm):
    path = wdm(DataSet.of(1, hourly()))
    content = bytearray(path.read_bytes())
    struct.pack_into("<I", content, 4 * 31, 2)
    path.write_bytes(content)
    with pytest.warns(InputWarning, match="counts 2 series, but it holds 1"):
        assert list_series(path)["sum"].tolist() == [hourly().sum()]
