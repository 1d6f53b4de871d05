import datetime as dt
import tomllib

import pytest

from tributaries.calibration.editing import moved, with_parameters, with_record
from tributaries.study.schema import CalibrationRecord

LAYOUTS = [
    """[weather]  # one
rain.gaps = "zero"
[hydrology.A]
turf = { preset = "x", lzsn = "9 in" }  # two
[hydrology.B]
turf = { preset = "y" }
""",
    """weather = { rain = { gaps = "zero" } }  # one
hydrology = { A = { turf = { preset = "x", lzsn = 9 } }, B.turf.preset = "y" }  # two
""",
    """weather.rain.gaps = "zero"  # one
hydrology.A.turf.preset = "x"
hydrology.B.turf = { preset = "y" }
hydrology.A.turf.lzsn = 9  # two
""",
    """hydrology.A.turf = { preset = "x", lzsn = 9 }  # two
hydrology.B.turf = { preset = "y" }
[weather.rain]  # one
gaps = "zero"
""",
    """[hydrology.A.turf]
preset = "x"
lzsn = 9  # two
[weather]
[hydrology.B.turf]
preset = "y"
# one
[weather.rain]
gaps = "zero"
""",
]
FITTED = {"LZSN": 5.0, "CEPSC": (0.1, 0.2), "rain_factor": 1.1, "pet_factor": 0.9}
ENTRY = {"lzsn": 5, "CEPSC": [0.1, 0.2]}
FACTORS = {"rain_factor": 1.1, "pet_factor": 0.9}


@pytest.mark.parametrize("text", LAYOUTS)
@pytest.mark.parametrize("whole", [True, False])
def test_any_layout_takes_the_parameters_and_keeps_its_comments(text, whole):
    fitted = {("A", "turf"): FITTED} | ({("B", "turf"): FACTORS} if whole else {})
    edited = with_parameters(text, fitted)
    assert tomllib.loads(edited) == {
        "weather": {"rain": {"gaps": "zero"}}
        | (FACTORS if whole else {"segments": {"A": FACTORS}}),
        "hydrology": {"A": {"turf": {"preset": "x"} | ENTRY}, "B": {"turf": {"preset": "y"}}},
    }
    assert "# one" in edited
    assert "# two" in edited


def test_a_segment_s_own_weather_takes_its_multipliers():
    text = LAYOUTS[0] + "[weather.segments.a]\nrain_factor = 2  # three\n"
    edited = with_parameters(text, {("A", "turf"): FITTED, ("B", "turf"): FACTORS})
    assert tomllib.loads(edited)["weather"]["segments"] == {"a": FACTORS, "B": FACTORS}
    assert "# three" in edited


def test_a_record_replaces_only_those_for_the_same_segments():
    text = LAYOUTS[0]
    for gauge, segment in [("a.csv", "A"), ("b.csv", "B"), ("c.csv", "A")]:
        record = CalibrationRecord(gauge=gauge, end=dt.date(2005, 1, 1), segments=[segment])
        text = with_record(text + f"\n# before {gauge}\n[other.{gauge}]\n", record)
    records = tomllib.loads(text)["calibration"]
    assert [each["gauge"]["file"] for each in records] == ["c.csv", "b.csv"]
    assert text.count("# before") == 3


def test_every_relative_path_is_moved_and_nothing_else(tmp_path):
    (tmp_path / "in" / "data").mkdir(parents=True)
    for name in ("a.csv", "data/b.csv", "turf"):
        (tmp_path / "in" / name).touch()
    whole = (tmp_path / "in" / "a.csv").as_posix()
    text = f"""name = "a.csv"
land = {{ file = "a.csv", legend = "turf" }}  # kept
watersheds = "map.gpkg/basins#NAME"
pathways = "{whole}"
weather.rain.fill_from = ['data\\b.csv', {{ file = "turf", unit = "0.1 in" }}]
[[cso]]
baseline.events = "a.csv"
"""
    edited = moved(text, tmp_path / "in", tmp_path / "out")
    fill_from = ["../in/data/b.csv", {"file": "../in/turf", "unit": "0.1 in"}]
    assert "# kept" in edited
    assert tomllib.loads(edited) == {
        "name": "a.csv",
        "land": {"file": "../in/a.csv", "legend": "turf"},
        "watersheds": "../in/map.gpkg/basins#NAME",
        "pathways": whole,
        "weather": {"rain": {"fill_from": fill_from}},
        "cso": [{"baseline": {"events": "../in/a.csv"}}],
    }
