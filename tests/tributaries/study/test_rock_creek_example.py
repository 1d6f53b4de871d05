import io
import json

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from scripts import rock_creek_inputs as inputs
from scripts import rock_creek_outlines
from tributaries import load_study
from validation import rock_creek
from validation.rock_creek import EXAMPLE


@pytest.fixture(scope="module")
def real(reference):
    return rock_creek.run_on_real_weather(reference)


def test_the_synthetic_files_are_what_their_script_writes():
    assert (EXAMPLE / "overflows_baseline.csv").read_text("utf-8") == inputs.overflows_text()
    shipped, made = (
        pd.read_csv(source, skiprows=1, index_col=0)
        for source in (EXAMPLE / "weather.csv", io.StringIO(inputs.weather_text()))
    )
    pd.testing.assert_frame_equal(shipped, made)


def test_the_synthetic_files_have_the_published_totals():
    volumes = pd.read_csv(EXAMPLE / "overflows_baseline.csv", skiprows=1).iloc[:, 0]
    assert (len(volumes), volumes.sum()) == pytest.approx((84, 841))
    weather = pd.read_csv(EXAMPLE / "weather.csv", skiprows=1, index_col=0, parse_dates=True)
    assert list(weather) == ["precipitation (mm)", "tmax (degC)", "tmin (degC)"]
    yearly_in = weather.loc["2001":, "precipitation (mm)"].resample("YE").sum() / 25.4
    np.testing.assert_allclose(yearly_in, inputs.YEARLY_IN, atol=0.05)  # given to 0.1 in


def test_the_schematic_outlines_have_the_published_acres_and_do_not_overlap():
    text = (EXAMPLE / "schematic_outlines.geojson").read_text("utf-8")
    assert text == rock_creek_outlines.outlines_text()
    features = json.loads(text)["features"]
    shapes = {f["properties"]["tributary"]: shapely.geometry.shape(f["geometry"]) for f in features}
    measured = Geod(ellps="WGS84").geometry_area_perimeter
    acres = {name: measured(shape)[0] / 4046.856 for name, shape in shapes.items()}
    land = pd.read_csv(EXAMPLE / "land.csv", comment="#").groupby("tributary")["acres"].sum()
    assert acres == pytest.approx(land.to_dict(), rel=0.004)  # corners are rounded to a meter
    assert len(shapely.union_all(list(shapes.values())).geoms) == 11


def test_the_example_says_that_its_weather_is_synthetic():
    study = load_study(EXAMPLE / "study.toml")
    assert len(study.tributaries) == 11
    assert any(label.startswith("weather.csv: Synthetic") for label in study.provenance.synthetic)


def test_the_label_leaves_with_the_synthetic_weather(real):
    assert not any("weather" in label for label in real.provenance.synthetic)


def test_annual_loads_on_real_weather_are_near_the_published_ones(real, reference):
    differences = rock_creek.difference_pct(rock_creek.totals(rock_creek.loads(real, reference)))
    annual = differences[["Annual baseline", "Annual TMDL"]]
    assert len(annual) == 22
    assert (annual.abs() < 6).all()  # the report had other weather and a later calibration


def test_equal_reductions_on_real_weather_are_near_the_published_ones(real, reference):
    equal = rock_creek.reductions(real, reference).xs("all")
    assert len(equal) == 11
    np.testing.assert_allclose(equal["ours"], equal["published"], atol=0.05)


def test_yields_fitted_to_our_loads_are_those_of_our_water_balance(real, reference):
    fitted = rock_creek.implied_yields_in(real, rock_creek.loads(real, reference))["ours"]
    ours = real.study.water_balance.set_index(["segment", "cover"]).xs("DC")
    assert fitted["impervious, storm"] == pytest.approx(ours.loc["impervious", "runoff"])
    assert fitted["turf, base"] == pytest.approx(ours.loc["turf", "baseflow"])
