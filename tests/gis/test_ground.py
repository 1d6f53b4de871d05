import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import CRS, Geod

from gis.ground import ground_acres, meters_per_unit
from tests.maps import acres


@pytest.mark.parametrize("crs", [4326, 4269, 3857, 26918, 2248, 5070, 6933])
def test_area_is_the_geodesic_area_in_any_crs(crs):
    shape = shapely.Polygon([(-77.1, 38.9), (-76.9, 38.92), (-77.0, 39.1)]).segmentize(0.001)
    expected = acres(Geod(ellps="GRS80").geometry_area_perimeter(shape)[0])
    drawn = gpd.GeoSeries([shape], crs=4269).to_crs(crs)
    assert ground_acres(drawn)[0] == pytest.approx(expected, rel=1e-7)


def test_a_long_edge_keeps_its_course():
    # Snyder (1987), equation 3-12, gives the area between two parallels.
    a, e = 6_378_137, np.sqrt(0.00669437999014)
    s = np.sin(np.radians([38, 39]))
    q = (1 - e**2) * (s / (1 - (e * s) ** 2) + np.arctanh(e * s) / e)
    expected = acres(a**2 * np.radians(1) * (q[1] - q[0]) / 2)
    measured = ground_acres([shapely.box(-78, 38, -77, 39)], CRS(4326))
    assert measured[0] == pytest.approx(expected, rel=1e-8)


def test_length_of_a_unit():
    # A degree at 39 N, from the usual table for the WGS 84 ellipsoid.
    assert meters_per_unit(CRS(4326), -77, 39) == pytest.approx((86_626, 111_015), abs=2)
    assert meters_per_unit(CRS(2248), 1.3e6, 4.6e5) == pytest.approx((0.3048, 0.3048), rel=1e-4)
