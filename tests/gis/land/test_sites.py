import numpy as np

from gis.land.sites import place_sites
from tests.maps import frame, raster, square_meters


def test_sites_are_cut_by_watershed_cover_and_each_other(tmp_path, record):
    cover = raster(tmp_path / "cover.tif", np.uint8([[7, 3]]), 100)
    watersheds = frame([(0, 0, 200, 50), (0, 50, 200, 100)], tributary=["South", "North"])
    boxes = [(80, 10, 130, 60), (120, 20, 140, 30), (-30, 0, 10, 10), (80, 0, 90, 10)]
    sites = frame(boxes, site=["Pond", "Swale", "Roof", "Neighbor"])
    found = place_sites(sites, watersheds, cover=cover, legend="chesapeake", default_class="MS4")

    assert list(found.columns) == ["sites", "tributary", "class", "cover", "acres"]
    assert square_meters(found, "sites", "tributary", "cover") == {
        (("Pond",), "South", "impervious"): 800,
        (("Pond",), "South", "forest"): 1100,
        (("Pond",), "North", "impervious"): 200,
        (("Pond",), "North", "forest"): 300,
        (("Pond", "Swale"), "South", "forest"): 100,
        (("Swale",), "South", "forest"): 100,
        (("Roof",), "South", "impervious"): 100,
        (("Neighbor",), "South", "impervious"): 100,
    }
    # 300 square meters.
    assert "no watershed holds 0.0741 acres of the sites: Roof" in record.warnings[0]


def test_sites_that_are_all_outside(record):
    watersheds = frame([(0, 0, 100, 100)], tributary=["A"], cover=["turf"])
    sites = frame([(200, 0, 210, 10)], site=["Pond"])
    found = place_sites(sites, watersheds, cover=watersheds, default_class="MS4")
    assert found.empty
    assert "no watershed holds 0.0247 acres of the sites: Pond" in record.warnings[-1]  # 100 m2
