"""Opening and starting studies, and what each part of the page shows."""

import importlib.util
import io
import re
import zipfile

import pandas as pd
import pytest
from matplotlib.dates import num2date

from stpm.support.errors import ErrorEntry
from tests.studies import LAND, POLLUTANT, replace_in, write_study
from tests.tributaries.app.pages import User, table_of, text_of
from tributaries.app.errors import by_file
from tributaries.app.session import Session
from tributaries.app.view import View
from tributaries.examples import FOLDER, copy_example
from tributaries.plots.style import new_axes

ONE_CRITERION = re.sub(".*Chronic.*\n", "", POLLUTANT)


def test_the_command_says_how_to_install_the_extra(stpm, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert 'pip install "stpm[app]"' in stpm("app", status=2)


def test_the_command_prints_its_address_with_its_key(stpm, tmp_path, monkeypatch):
    monkeypatch.setattr("werkzeug.serving.BaseWSGIServer.serve_forever", lambda s: s.server_close())
    output = stpm("app", write_study(tmp_path), "--no-browser")
    assert re.search(r"http://127\.0\.0\.1:\d+/\?key=[\w-]{32}&study=study\.toml\n", output)
    assert "Did you mean 'study.toml'?" in stpm("app", tmp_path / "stuyd.toml", status=2)


def test_the_first_page_lists_studies_and_not_plans_or_waterbodies(tmp_path):
    for name in ("annual-report", "lake-roland", "ms4-plan"):
        copy_example(name, tmp_path / name)
    (tmp_path / "annual-report" / "study.toml").rename(tmp_path / "annual-report" / "2024.toml")
    listed = re.findall(r"study=[^>]*>([^<]*)", User(tmp_path).see())
    assert listed == ["annual-report/2024.toml", "ms4-plan/rock-creek/study.toml"]


def test_errors_stand_beside_their_lines_until_they_are_fixed(tmp_path):
    path = write_study(tmp_path)
    edits = [(path, 'load_unit = "kg"', 'load_unit = "ft"'), (tmp_path / "land.csv", ",90", ",x")]
    for edit in edits:
        replace_in(*edit)
    user = User(path)
    sections = re.findall("<h2>(.*?)</h2>(.*?)</section>", user.see(status=422), re.DOTALL)
    marked = {file: text_of(re.search("<mark>.*?</mark>", part)[0]) for file, part in sections}
    line = path.read_text("utf-8").split("\n").index('load_unit = "ft"') + 1
    assert marked == {"study.toml": f'{line} load_unit = "ft"', "land.csv": "6 Birch,Open,lawn,x"}
    for file, old, new in edits:
        replace_in(file, new, old)
    assert "Birch" in table_of(user.see())


def start_form(land):
    table = pd.DataFrame(land, columns=["tributary", "class", "cover", "acres"])
    days = (FOLDER / "gis-prep" / "weather.csv").read_bytes()
    return {
        "name": "Mill Creek",
        "land": (io.BytesIO(table.to_csv(index=False).encode()), "my land.csv"),
        "weather": (io.BytesIO(days), "weather.csv"),
        "latitude": "39",
        "pollutants": "Zinc\r\nPCB=49 ng/L\r\n",
    }


def test_a_study_is_started_from_a_land_table_and_weather(stpm, tmp_path):
    user = User(tmp_path)
    refusal = user.call("/start", form=start_form([("Alder", "MS4", "paved", -3)]), status=422)
    assert "2 Alder,MS4,paved,-3" in text_of(refusal.text)
    assert list(tmp_path.iterdir()) == []
    study = user.call("/start", form=start_form(LAND)).json["study"]
    assert list(table_of(user.see(study=study, pollutant="PCB")))[:3] == ["Alder", "Birch", "Cedar"]
    labels = re.findall(
        "(?:Placeholder:|Warning:|Not measured data.) (.*)", stpm("check", tmp_path / study)
    )
    assert len(labels) > 2
    assert [each for each in labels if " ".join(each.split()) not in text_of(user.page)] == []


def test_the_table_sorts_by_value_and_keeps_its_total_last(tmp_path):
    land = [(f"Outfall {at}", "MS4", "paved", acres) for at, acres in [(10, 9), (2, 9e4), (1, 80)]]
    user = User(write_study(tmp_path, land=land, tables=ONE_CRITERION))
    for sort, order in [("", [10, 2, 1]), ("0", [1, 2, 10]), ("2", [10, 1, 2]), ("-2", [2, 1, 10])]:
        names = [*(f"Outfall {at}" for at in order), "All tributaries"]
        assert list(table_of(user.see(sort=sort))) == names


@pytest.mark.parametrize("percent", ["101", "-1", "nan", "half"])
def test_a_reduction_is_a_percentage(tmp_path, percent):
    page = User(write_study(tmp_path)).see(sliders={"Stormwater": percent}, status=422)
    assert re.search("Stormwater.*100", text_of(page))


def test_a_plot_has_the_baseline_the_what_if_and_the_limit_on_the_days_asked_for(tmp_path):
    session = Session(write_study(tmp_path, tables=ONE_CRITERION))
    state = {"tributary": "Cedar", "reduce:Stormwater": "25", "from": "2003-06-01", "to": "2099"}
    view = View(session, state)
    ax = view.plot.draw(view.subject, new_axes())
    highest = {line.get_label(): pd.Series(line.get_ydata()).max() for line in ax.lines}
    expected = {"Baseline": 200, "What-if": 150, "Limit, 120": 120}
    assert {label: highest[label] for label in expected} == pytest.approx(expected)
    assert [f"{num2date(end):%F}" for end in ax.get_xlim()] == ["2003-06-01", "2005-01-01"]


def test_a_map_is_of_the_outlines_with_north_up_or_else_is_labeled_schematic(tmp_path):
    import geopandas
    import shapely

    path = write_study(tmp_path, top='watersheds = "sheds.gpkg"')
    user = User(path)
    assert re.search("The map cannot be drawn.*Schematic, not to scale", text_of(user.see()))
    corners = {"Alder": (0, 1000), "Birch": (0, 0), "Cedar": (1000, 0)}
    boxes = [shapely.box(5e5 + x, 43e5 + y, 501e3 + x, 4301e3 + y) for x, y in corners.values()]
    layer = geopandas.GeoDataFrame({"tributary": list(corners)}, geometry=boxes, crs=26918)
    layer.to_file(tmp_path / "sheds.gpkg")
    assert "Schematic" not in User(path).see()
    drawing = View(Session(path), {}).drawing
    at = {mark.tributary: (mark.x, mark.y) for mark in drawing.marks}
    km = drawing.scale[0] / 0.3048  # the bar is of 1,000 feet
    assert drawing.scale[1] == "1,000 feet"
    assert at["Alder"] == pytest.approx((at["Birch"][0], at["Birch"][1] - km), abs=0.5)
    assert at["Cedar"] == pytest.approx((at["Birch"][0] + km, at["Birch"][1]), abs=0.5)


def test_the_report_is_of_the_saved_study_and_leaves_no_file(tmp_path):
    copy_example("annual-report", tmp_path)
    user, files = User(tmp_path / "study.toml"), set(tmp_path.iterdir())
    user.see(sliders={"County MS4": 35})
    user.save("Permit", "tmdl")
    user.see(sliders={"County MS4": 77})
    word = zipfile.ZipFile(io.BytesIO(user.call("/report", file="report.docx").data))
    page = user.call("/report", file="report.html")
    assert page.headers["Content-Disposition"] == "attachment; filename=report.html"
    for markup in (page.text, word.read("word/document.xml").decode()):
        assert "35% reduction for the source 'County MS4'" in text_of(markup)
    assert set(tmp_path.iterdir()) == files


def test_an_errors_heading_is_not_cut_at_a_comma_in_a_name():
    places = ["pollutant 'Zinc, TP'", "land.csv, column 'a, b'"]
    shown = by_file([ErrorEntry(each, "", "") for each in places], [])
    assert {heading: error.where for heading, (error,) in shown.items()} == {
        "pollutant 'Zinc, TP'": "",
        "land.csv": "column 'a, b'",
    }
