import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrology_inputs import read_overflows
from stpm import InputError
from stpm.support.provenance import recording
from validation.readers import compare_swmm

# A triangle of inflow across midnight, two hours wide and 10 high, straight into an outfall.
MODEL = """
[OPTIONS]
FLOW_UNITS {unit}
START_DATE 06/30/2001
END_DATE 07/03/2001
REPORT_STEP 00:05:00
ROUTING_STEP 10
[JUNCTIONS]
Manhole 1 5
[OUTFALLS]
Dry 0 FREE
Wet 0 FREE
[CONDUITS]
Pipe Manhole Dry 100 0.013 0 0
[XSECTIONS]
Pipe CIRCULAR 1 0 0 0
[POLLUTANTS]
TSS MG/L 0 0 0 0
[INFLOWS]
Wet FLOW Storm
[TIMESERIES]
Storm 0 0 23 0 24 10 25 0 72 0
[REPORT]
NODES {nodes}
LINKS ALL
"""


def simulate(folder, unit="CFS", nodes="ALL"):
    solver = pytest.importorskip("swmm.toolkit.solver")
    (folder / "a.inp").write_text(MODEL.format(unit=unit, nodes=nodes), "ascii")
    solver.swmm_run(*(str(folder / f"a.{suffix}") for suffix in ("inp", "rpt", "out")))
    return folder / "a.out"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("swmm"))


@pytest.mark.parametrize(
    ("unit", "gallons_a_second"),
    [
        ("CFS", 1728 / 231),
        ("GPM", 1 / 60),
        ("MGD", 1e6 / 86_400),
        ("CMS", 264.172),
        ("LPS", 0.264172),
        ("MLD", 264_172 / 86_400),
    ],
)
def test_the_volume_is_the_area_of_the_hydrograph(tmp_path, unit, gallons_a_second):
    read = read_overflows(simulate(tmp_path, unit), kind="flows")
    assert read["outfall"].tolist() == ["Wet", "Wet"]
    assert read["date"].tolist() == list(pd.date_range("2001-06-30", periods=2))
    # SWMM's own conversions have about four digits.
    assert read["volume_mg"].sum() == pytest.approx(36_000 * gallons_a_second / 1e6, rel=1e-3)
    assert (read.attrs["last_day"], read.attrs["years"]) == (pd.Timestamp("2001-07-02"), 3 / 365)


def test_nodes_are_chosen_by_name(out):
    assert len(read_overflows(out, kind="flows", outfalls=["manhole", "WET"])) == 2
    with pytest.raises(InputError, match=r"no node 'Wett'.\nDid you mean 'Wet'"):
        read_overflows(out, kind="flows", outfalls="Wett")
    with pytest.raises(InputError, match="not a list of events"):
        read_overflows(out, kind="events")
    with pytest.raises(InputError, match="`unit` does not apply"):
        read_overflows(out, kind="flows", unit="cfs")


def test_outfalls_that_were_not_reported(tmp_path):
    with pytest.raises(InputError, match=r"\[REPORT\]"):
        read_overflows(simulate(tmp_path, nodes="Manhole"), kind="flows")


@given(seed=st.integers(0, 2**32))
def test_a_damaged_file_gives_a_result_or_a_refusal(out, tmp_path, seed):
    random, content = np.random.default_rng(seed), bytearray(out.read_bytes())
    path = tmp_path / "damaged.out"
    path.write_bytes(content[: random.integers(4, len(content))])
    with pytest.raises(InputError, match="truncated"):
        read_overflows(path, kind="flows")
    content[random.integers(-24, 600)] = random.integers(256)
    path.write_bytes(content)
    with contextlib.suppress(InputError), recording():
        assert (read_overflows(path, kind="flows")["volume_mg"] > 0).all()


def test_totals_match_swmms_own_report(reference):
    totals = compare_swmm(reference)
    assert list(totals) == ["OUT1", "OUT2"]
    for read, reported in totals.values():
        assert read == pytest.approx(reported, rel=0.01)


# The tide tops the weir twice a day. For an hour at low tide, 100 cfs comes down the sewer.
TIDAL = """
[OPTIONS]
FLOW_ROUTING DYNWAVE
START_DATE 01/01/2001
END_DATE 01/02/2001
REPORT_STEP 00:01:00
ROUTING_STEP 5
[JUNCTIONS]
Regulator 0 15
[OUTFALLS]
CSO 0 TIDAL Tide {gate}
Plant -5 FREE
[CONDUITS]
Interceptor Regulator Plant 500 0.013 0 0 0 20
[WEIRS]
Weir Regulator CSO TRANSVERSE 4 3.33
[XSECTIONS]
Interceptor CIRCULAR 4 0 0 0
Weir RECT_OPEN 4 5 0 0
[CURVES]
Tide TIDAL 0 1 6 5 12 1 18 5 24 1
[INFLOWS]
Regulator FLOW Storm
[TIMESERIES]
Storm 0 0 11.4 0 11.5 100 12.4 100 12.5 0 24 0
[REPORT]
NODES ALL
LINKS {links}
"""


def test_a_tide_that_enters_an_outfall_is_not_an_overflow(tmp_path):
    def overflow_mg(gate, links):
        solver = pytest.importorskip("swmm.toolkit.solver")
        (tmp_path / "a.inp").write_text(TIDAL.format(gate=gate, links=links), "ascii")
        solver.swmm_run(*(str(tmp_path / f"a.{suffix}") for suffix in ("inp", "rpt", "out")))
        with recording() as record:
            read = read_overflows(tmp_path / "a.out", kind="flows", outfalls="CSO")
        return read["volume_mg"].sum(), " ".join(record.warnings)

    gated, warnings = overflow_mg("YES", "ALL")
    assert (gated > 1, warnings) == (True, "")
    volume, warnings = overflow_mg("NO", "ALL")
    assert volume == pytest.approx(gated, rel=1e-3)  # the tide has drained away by the storm
    assert "runs backward" in warnings
    assert "under LINKS" in overflow_mg("NO", "NONE")[1]
