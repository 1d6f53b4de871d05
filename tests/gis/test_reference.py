"""Real terrain, sewersheds and land cover against published areas."""

import pytest

from validation import gis as checks


def test_new_hope_from_the_d8_grid_without_expected_areas(reference):
    table = checks.new_hope(reference)
    assert len(table) == 6
    assert list(table["grid"]) == pytest.approx(list(table["usgs"]), rel=0.10)


def test_new_hope_from_catchments_is_close_or_says_why_not(reference):
    for row in checks.new_hope(reference).itertuples():
        assert abs(row.catchments / row.usgs - 1) < 0.10 or "overstates" in row.warning


def test_rock_creek_from_the_dem(reference):
    table = checks.rock_creek(reference)
    error = (table["terrain"] / table["report"] - 1).abs()
    assert error[["Luzon Branch", "Soapstone Creek", "Broad Branch", "Piney Branch"]].max() < 0.10
    assert all("likely cause" in warning for warning in table["warning"][error > 0.15])
    assert "edge of dc_ned.tif" in table["warning"]["Fenwick Branch"]


def test_rock_creek_ms4_acres_with_the_real_sewersheds(reference):
    found = checks.rock_creek(reference)["ms4"][["Luzon Branch", "Soapstone Creek", "Broad Branch"]]
    assert list(found) == pytest.approx([590, 411, 900], rel=0.05)


def test_rock_creek_from_an_altered_dem(reference):
    table = checks.altered_dem(reference)
    assert table["change"].drop("Rounded to whole meters").max() < 0.03
    assert list(table["warned"]) == [False, False, True, True, True]


def test_zion(reference):
    assert checks.zion(reference) == pytest.approx(checks.ZION_ACRES, rel=0.002)


def test_coweeta_with_nan_oblong_cells_and_three_crss(reference):
    found = checks.coweeta(reference)
    assert found.delineated == pytest.approx(found.boundary, rel=0.05)
    assert found.tallied == pytest.approx(found.boundary, rel=1e-6)
