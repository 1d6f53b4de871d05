import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS

from gis.grid import Grid, Window
from gis.ground import polygonal, repaired
from gis.land.coverage import covered_cells

SIZE = 6
GRID = Grid(CRS(5070), Affine(1, 0, 0, 0, -1, SIZE))
CELLS = [shapely.box(c, SIZE - r - 1, c + 1, SIZE - r) for r in range(SIZE) for c in range(SIZE)]
# Halves put corners and edges exactly on grid lines, where rounding would show.
coordinate = st.integers(0, 2 * SIZE).map(lambda half: half / 2) | st.floats(0, SIZE, width=32)
rings = st.lists(st.tuples(coordinate, coordinate), min_size=3, max_size=9)


def dense(polygons):
    owner, cell, share = covered_cells(np.array(polygons), GRID, Window(0, 0, SIZE, SIZE))
    shares = np.zeros((len(polygons), SIZE * SIZE))
    np.add.at(shares, (owner, cell), share)
    return shares


@given(st.lists(rings, min_size=1, max_size=4))
def test_shares_are_the_areas_of_exact_intersections(outlines):
    polygons = polygonal(repaired(np.array([shapely.Polygon(ring) for ring in outlines])))
    exact = shapely.area(shapely.intersection(polygons[:, None], CELLS))
    assert dense(polygons) == pytest.approx(exact, abs=1e-9)


def test_holes_parts_and_either_winding_agree_with_exactextract():
    exactextract = pytest.importorskip("exactextract")
    ring = shapely.Point(2.7, 3.1).buffer(2.4).difference(shapely.box(1.5, 2.2, 3.8, 4))
    shape = ring.union(shapely.box(5.2, 0, 6, 0.6))
    source = exactextract.raster.NumPyRasterSource(np.ones((SIZE, SIZE)))
    feature = {"type": "Feature", "geometry": shape.__geo_interface__}
    found = exactextract.exact_extract(source, feature, ["cell_id", "coverage"])[0]["properties"]
    expected = np.bincount(found["cell_id"], found["coverage"], SIZE * SIZE)
    for shares in dense([shape, shape.reverse()]):
        assert shares == pytest.approx(expected, abs=1e-6)  # it works in single precision
