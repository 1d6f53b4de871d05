import datetime as dt

import numpy as np
import pandas as pd
import pytest

from hydrology_inputs import read_hydrology, read_overflows, read_rain
from hydrology_inputs.weather import fill_gaps, read_weather
from stpm import InputError

JULY = dt.date(2021, 7, 1), dt.date(2021, 7, 15)
WET_STEPS = ["14:30", "14:45", "15:00", "15:15", "15:30", "15:45", "16:00", "16:15"]
TIPS = ["14:31", "14:32", "14:33", "14:33", "14:37", "14:41", "14:55", "15:10"]


def storms(clocks):
    days = ("01", "08", "15")
    return ["time,rain (in)", *(f"2021-07-{day} {at},0.1" for day in days for at in clocks)]


def steps(first, count, step, value):
    return [f"{at},{value}" for at in pd.date_range(first, periods=count, freq=step)]


@pytest.mark.parametrize("clocks", [WET_STEPS, TIPS])
def test_steps_that_are_left_out_are_dry_only_if_the_user_says_so(run, clocks):
    rain = run(read_weather, storms(clocks), "rain")
    with pytest.raises(InputError, match="set wet_only = true"):
        fill_gaps(rain, *JULY)
    with pytest.raises(InputError, match="set wet_only = true"):
        run(read_rain, storms(clocks))
    with pytest.warns(match="taken as zero"):
        assert fill_gaps(rain, *JULY, gaps="zero").sum() == pytest.approx(2.4)
    rain = run(read_rain, storms(clocks), wet_only=True)
    assert (rain.sum(), len(rain)) == (pytest.approx(2.4), 31 * 24)


@pytest.mark.parametrize("later_step", ["15min", "5min"])
def test_zero_for_a_missing_step_keeps_the_rest_of_its_hour(run, later_step):
    lines = ["time,rain (in)", *steps("2021-07-01", 96, "15min", 0)]
    lines += steps("2021-07-02", 288, later_step, 0)
    lines[41:45] = ["2021-07-01 10:00,0.5", "2021-07-01 10:15,M", "2021-07-01 10:45,0.25"]
    rain = run(read_weather, lines, "rain")
    assert rain.index[rain.isna()].tolist() == [pd.Timestamp("2021-07-01 10:00")]
    with pytest.warns(match="taken as zero for 1 hour"):
        assert fill_gaps(rain, JULY[0], JULY[0], gaps="zero").sum() == 0.75


def test_a_hole_among_mixed_steps_is_a_gap(run):
    lines = [*steps("2021-07-01", 24, "h", 0), *steps("2021-07-02", 96, "15min", 0.01)]
    del lines[5:7]
    rain = run(read_weather, ["time,rain (in)", *lines], "rain")
    assert rain.index[rain.isna()].hour.tolist() == [5, 6]
    assert "changes among 15 minutes and 1 hour" in run.warnings


def test_a_logger_whose_clock_drifts(run):
    times = pd.date_range("2021-07-01 00:00:10", periods=288, freq="5min")
    times += pd.to_timedelta(np.random.default_rng(0).integers(-4, 5, 288), unit="s")
    runoff = run(read_hydrology, ["time,runoff", *(f"{at},0.01" for at in times)])["runoff"]
    assert runoff.tolist() == pytest.approx([2.88])


def test_an_uneven_flow_is_shared_between_the_days_that_it_spans(run):
    lines = [*steps("2021-07-01 21:40", 3, "40min", 0), "2021-07-01 23:40,24"]
    lines += steps("2021-07-02 00:20", 9, "10min", 0)
    volumes = run(read_overflows, ["time,flow (MGD)", *lines], kind="flows")["volume_mg"]
    assert volumes.tolist() == pytest.approx([1 / 3, 1 / 3])  # 20 minutes at 1 MG an hour


def test_overflows_may_leave_out_dry_steps(run):
    lines = ["outfall,time,flow (MGD)", *("A," + at for at in steps("2021-07-01", 4, "15min", 24))]
    lines += ["B," + at for at in steps("2021-09-01", 2, "15min", 24)]
    read = run(read_overflows, lines, kind="flows", wet_only=True)
    assert (read["volume_mg"].tolist(), read.attrs) == (pytest.approx([1, 0.5]), {})
    assert "taken to last 15 minutes" in run.warnings


@pytest.mark.parametrize(
    ("lines", "options", "warning"),
    [
        (["2021-01-01 10:00,1", "2021-09-01 11:00,1"], {"wet_only": True}, "check for an outage"),
        (storms(TIPS)[1:], {}, "counted, as a tip"),
        ([f"2021-07-{day:02},{day / 10}" for day in range(1, 20)], {}, "running total"),
    ],
)
def test_warnings(run, lines, options, warning):
    run(read_weather, ["time,rain (in)", *lines], "rain", **options)
    assert warning in run.warnings


@pytest.mark.parametrize("clocks", [WET_STEPS, TIPS])
def test_a_record_that_is_pasted_twice_is_not_twice_the_rain(run, clocks):
    with pytest.raises(InputError, match="appears twice"):
        run(read_rain, storms(clocks) + storms(clocks)[1:], wet_only=True)


def test_a_few_warm_hours_are_not_a_day_s_temperature(run):
    lines = [each for day in (1, 8, 15) for each in steps(f"2021-07-{day:02}", 2, "15min", 20)]
    assert run(read_weather, ["time,temp (C)", *lines], "temperature").isna().all()
