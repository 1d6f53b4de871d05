import pandas as pd
import pytest

from hydrology_inputs import read_overflows
from stpm import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error::stpm.InputWarning")
TIMES = pd.date_range("2004-01-01", periods=3 * 96, freq="15min")
FLOW = [4 * (at in (95, 96, 97)) for at in range(len(TIMES))]
ROWS = [f"{time},{flow}" for time, flow in zip(TIMES, FLOW, strict=True)]


def flows(path, **options):
    return read_overflows(path, kind="flows", **options)


@pytest.mark.parametrize(
    ("unit", "mg_a_step"),
    [("MGD", 4 / 96), ("cfs", 4 * 900 * 1728 / 231e6), ("L/s", 3600 / 3785411.784), ("MG", 4)],
)
def test_flow_is_integrated_into_the_day_each_step_starts(csv, unit, mg_a_step):
    read = flows(csv(f"time,flow ({unit})", *ROWS))
    assert read["outfall"].tolist() == ["outfall"] * 2
    assert read["date"].tolist() == [TIMES[0], TIMES[96]]
    assert read["volume_mg"].tolist() == pytest.approx([mg_a_step, 2 * mg_a_step])
    assert read.attrs == {"first_day": TIMES[0], "last_day": TIMES[192], "years": 3 / 366}


def test_end_stamps_and_part_days(csv):
    read = flows(csv("time,A", *ROWS[49:]), unit="MG", stamps="end")
    assert read["volume_mg"].tolist() == [8, 4]
    assert read.attrs["years"] == pytest.approx(239 / 96 / 366)


def test_a_calendar_year_is_one_year(csv):
    days = pd.date_range("2004-01-01", "2004-12-31")
    assert flows(csv("date,A (MGD)", *(f"{d},{d.day // 31}" for d in days))).attrs["years"] == 1


def test_long_and_wide_tables_agree(csv):
    wide = flows(csv("time,A (cfs),B (cfs)", *(f"{row},{row[-1]}" for row in ROWS)))
    path = csv("outfall,date,flow (cfs)", *(f"{name},{row}" for name in "AB" for row in ROWS))
    pd.testing.assert_frame_equal(flows(path), wide)
    assert flows(path, outfalls="b")["outfall"].tolist() == ["B", "B"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time,A", *ROWS], "does not state the unit"),
        (["time,A (cfs)", *ROWS[:4], *ROWS[6:]], "2 steps of 15 minutes.*2004-01-01 01:00"),
        (["time,A (cfs)", *ROWS, "2004-01-04,"], "1 step of 15 minutes.*2004-01-04 00:00"),
        (["time,A (cfs)", *ROWS, "2004-01-04,-2"], "negative in 1 step"),
        (["time,A (cfs)", *ROWS, ROWS[0]], "appears twice"),
        (["time,A (cfs),rain (in)", *(f"{row},0" for row in ROWS)], "`outfalls`"),
        (["date,volume (MG)", "2004-01-01,1", "2004-03-09,2"], "as `events`"),
        (
            ["outfall,date,flow (cfs)", *(f"A,{r}" for r in ROWS), *(f"B,{r}" for r in ROWS[1:])],
            "outfall 'B': the series runs from 2004-01-01 00:15",
        ),
    ],
)
def test_refusals(csv, lines, message):
    with pytest.raises(InputError, match=message):
        flows(csv(*lines))


def test_steady_flow_is_doubted(csv):
    with pytest.warns(InputWarning, match="flows 100% of the time"):
        flows(csv("time,Plant (MGD)", *(f"{time},1" for time in TIMES)))


def test_a_total_among_the_outfalls_is_not_counted_again(csv):
    path = csv(
        "outfall,date,flow (MG)", *(f"{name},{row}" for name in ("A", "Total") for row in ROWS)
    )
    with pytest.raises(InputError, match="'Total' looks like a total"):
        flows(path)
    assert flows(path, outfalls="Total")["volume_mg"].sum() == 12
