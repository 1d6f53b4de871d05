import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrology_inputs.calibration.catchment import Catchment, GaugedLand
from hydrology_inputs.calibration.diagnostics import fit_warnings
from hydrology_inputs.calibration.objectives import Objective
from hydrology_inputs.calibration.ranges import RANGES, adjusted, adjustments, values_of
from hydrology_inputs.calibration.search import SearchResult, search
from hydrology_inputs.land import Snow, preset
from hydrology_inputs.land.forcing import Forcing
from hydrology_inputs.land.model import Operation
from stpm import InputError
from stpm.support.progress import listening

PAVED, TURF, FOREST = (Operation(preset(f"bay-dc-{c}")) for c in ("impervious", "turf", "forest"))
DAYS = pd.date_range("2001-01-01", "2001-12-31")


def moves_for(operations, ranges=None, hold=(), only=None):
    hold = hold if only is None else RANGES.keys() - only
    return adjustments(operations, gauged=operations, ranges=ranges or {}, hold=hold)


def catchment(start, truth):
    """A square mile with 36.5 inches of rain and 17.5 of PET, gauged as `truth` would have it."""
    rain = np.zeros((365, 24))
    rain[::5, 12] = np.tile([0.1, 0.5, 0.9], 25)[:73] + 0.4 / 73
    weather = Forcing(DAYS, rain, np.full_like(rain, 0.002), None)

    def flow_cfs(operation):
        return 640 * 43_560 / 12 / 86_400 * operation.run(weather).daily.sum(axis=1)

    return Catchment.of([GaugedLand(start, weather, 640, 640)], flow_cfs(truth), flow_cfs(start))


@given(data=st.data())
def test_covers_and_months_keep_their_differences_and_stay_in_range(data):
    slow = FOREST.with_parameters({"AGWRC": 0.98, "DEEPFR": 0.1})
    start = [replace(each, snow=Snow()) for each in (PAVED, TURF, slow)]
    moves = moves_for(start, {"lzsn": (4, 8)})
    positions = np.array([data.draw(st.floats(0, 1)) for _ in moves])
    paved, turf, forest = (adjusted(each, moves, positions) for each in start)
    for name, (lowest, highest, *_) in (RANGES | {"LZSN": (4, 8)}).items():
        values = values_of(name, [paved, turf, forest])
        assert lowest <= values.min() <= values.max() <= highest
    turf, forest = turf.land, forest.land
    ratios = [
        *(forest.INFILT / turf.INFILT, forest.LZETP[5] / forest.LZETP[0]),
        *((1 - forest.AGWRC) / (1 - turf.AGWRC), forest.DEEPFR - turf.DEEPFR),
    ]
    # Values are rounded to four digits.
    assert ratios == pytest.approx([2, 0.7 / 0.4, 0.02 / 0.0309, 0.1], rel=2e-3)


def test_a_default_range_is_widened_to_the_start_and_zeros_can_move():
    start = TURF.with_parameters({"LZSN": 20, "LZETP": 0})
    moves = moves_for([start], only={"LZSN", "LZETP"})
    assert [move.range[:2] for move in moves] == [(2, 20), (0, 0.9)]
    assert adjusted(start, moves, np.array([move.start for move in moves])) == start
    assert adjusted(start, moves, np.ones(2)).land.LZETP == 0.9


def test_only_what_the_land_has_and_is_not_held_moves():
    names = [move.name for move in moves_for([PAVED], hold=["Multipliers"])]
    assert names == ["RETSC", "channel_hours"]


@pytest.mark.parametrize(
    ("ranges", "hold", "message"),
    [
        ({"LZNS": (4, 8)}, [], "Did you mean 'LZSN'"),
        ({"LZSN": (8, 4)}, [], "above 8"),
        ({"AGWRC": (0.9, 1)}, [], "at most 0.999"),
        ({"LZSN": 4}, [], "not a range"),
        ({"INFILT": (0.1, 0.15)}, [], "cannot all be shifted together"),
        ({"KMELT": (0.1, 0.2)}, [], "no land above the gauge has it"),
        ({"LZSN": (4, 8)}, ["lzsn"], "it is held"),
        ({}, ["chanel"], "Did you mean 'channel'"),
        ({}, list(RANGES), "no parameter is left"),
    ],
)
def test_bad_ranges_and_holds(ranges, hold, message):
    with pytest.raises(InputError, match=message):
        moves_for([TURF, FOREST], ranges, hold)


def fit(basin, moves, objective="nse", seed=1, runs=320):
    return search(basin, moves, Objective(objective, basin.observed_cfs), runs=runs, seed=seed)


@pytest.mark.parametrize("objective", ["nse", "kge", "hspexp"])
def test_each_objective_finds_known_parameters(objective):
    basin = catchment(PAVED, replace(PAVED, rain_factor=1.2, channel_hours=20))
    moves = moves_for([PAVED], only={"rain_factor", "channel_hours"})
    found = fit(basin, moves, objective)
    fitted = adjusted(PAVED, moves, found.positions)
    # The pull toward the start costs a little.
    assert (fitted.rain_factor, fitted.channel_hours) == pytest.approx((1.2, 20), rel=0.03)
    assert found.determined.all()


def test_the_seed_alone_decides_the_result_and_progress_is_shown(monkeypatch):
    basin, moves = catchment(PAVED, replace(PAVED, channel_hours=20)), moves_for([PAVED])
    steps = []
    with listening(lambda label, done, total: steps.append((done, total))):
        first = fit(basin, moves, runs=48).positions.tolist()
    assert steps == sorted(steps)
    assert (steps[0], steps[-1]) == ((0, 48), (48, 48))
    monkeypatch.setattr("os.cpu_count", lambda: 7)
    assert fit(basin, moves, runs=48).positions.tolist() == first
    assert fit(basin, moves, runs=48, seed=2).positions.tolist() != first


def test_a_bound_and_a_parameter_with_no_effect_are_named():
    bare = PAVED.with_parameters({"RETSC": 0})  # nothing is held to evaporate
    basin = catchment(bare, replace(bare, channel_hours=40))
    moves = moves_for([bare], {"channel_hours": (0, 20)}, only={"pet_factor", "channel_hours"})
    bound, loose = fit_warnings(basin, moves, fit(basin, moves))
    assert "bound of their range: channel_hours (upper)." in bound
    assert "cannot determine pet_factor:" in loose


def test_a_lone_parameter_can_be_fitted():
    basin = catchment(PAVED, replace(PAVED, channel_hours=20))
    moves = moves_for([PAVED], only={"channel_hours"})
    assert 72 * fit(basin, moves).positions[0] == pytest.approx(20, rel=0.03)


@pytest.mark.parametrize(
    ("factor", "message"),
    [(1.5, "unit is wrong, the rain is too low"), (0.4, "PET could evaporate"), (1, None)],
)
def test_rain_and_flow_that_cannot_balance(factor, message):
    basin = catchment(PAVED, replace(PAVED, rain_factor=factor))
    moves = moves_for([PAVED], only={"RETSC"})
    notes = list(fit_warnings(basin, moves, SearchResult(np.array([0.5]), np.array([True]), 16, 0)))
    assert len(notes) == bool(message)
    assert all(message in note and "gets 36.5 inches" in note for note in notes)


@pytest.mark.parametrize(("snowcf", "expected"), [(1.3, ["1.30"]), (1.05, [])])
def test_snow_catch_counts_as_a_correction_of_the_precipitation(snowcf, expected):
    basin, snowy = catchment(PAVED, PAVED), replace(PAVED, snow=Snow(SNOWCF=snowcf))
    frozen = basin.land[0].weather
    frozen = Forcing(DAYS, frozen.rain_in, frozen.pet_in, np.full((365, 24), 20.0))  # all is snow
    basin = Catchment.of([GaugedLand(snowy, frozen, 640, 640)], *[basin.observed_cfs] * 2)
    moves = moves_for([snowy], only={"RETSC"})
    notes = fit_warnings(basin, moves, SearchResult(np.array([0.5]), np.array([True]), 16, 0))
    assert re.findall(r"With SNOWCF, the land gets (\S+) times", " ".join(notes)) == expected
