"""What the tutorial says, beyond the commands that tests/docs/ runs."""

import re
from pathlib import Path

import pandas as pd
import pytest

import gis
from tributaries import init_study, load_study
from tributaries.examples import FOLDER

TOWN = FOLDER / "gis-prep"
PAGE = (Path(__file__).parents[3] / "docs" / "tutorial.md").read_text("utf-8")
EDITS = re.findall(r"^\| `((\w+) = .*?)` \|", PAGE, re.MULTILINE)


def test_it_is_short_and_starts_from_init():
    commands = re.findall(r"^stpm (\w+)", PAGE, re.MULTILINE)
    assert commands[:2] == ["example", "init"]
    assert (len(commands), len(EDITS)) == (7, 3)  # as its first lines say


def test_its_edits_end_their_placeholders_and_leave_a_wla_for_each_stream(tmp_path):
    inputs = {"land": TOWN / "acres.csv", "weather": TOWN / "weather.csv", "latitude": 39.1}
    path = init_study(tmp_path, pollutants="Zinc", **inputs).path
    for line, key in EDITS:
        edited = re.sub(f"^{key} = .*", line, path.read_text("utf-8"), flags=re.MULTILINE)
        path.write_text(edited, "utf-8")
    results = load_study(path).run()
    left = re.findall(r"^Placeholder: (\S+)", "\n".join(results.provenance.synthetic), re.MULTILINE)
    assert [each.rpartition(".")[2] for each in left] == ["excluded[1]", "preset", "standard"]
    assert (results.summary["wla"] > 0).tolist() == [True] * 3


def test_its_land_table_is_that_of_its_maps():
    sewersheds = TOWN / "storm_sewersheds.geojson"
    land = gis.tally(
        gis.delineate(TOWN / "outlets.csv", dem=TOWN / "dem.tif", sewersheds=sewersheds),
        classes=[f"CSS={TOWN / 'combined_sewers.geojson'}", f"MS4={sewersheds}"],
        default_class="Direct drainage",
        cover=TOWN / "cover.tif",
        legend="nlcd",
    )
    keys = ["tributary", "class", "cover"]
    shipped = pd.read_csv(TOWN / "acres.csv", comment="#").set_index(keys)["acres"].to_dict()
    assert shipped == pytest.approx(land.set_index(keys)["acres"].to_dict(), abs=0.006)  # rounded
