"""Filling and flow directions, against plain definitions and against pyflwdir."""

import numpy as np
import pyflwdir
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import minimum_filter

from gis.watersheds import network
from gis.watersheds.cells import ACROSS, DOWN, rim
from gis.watersheds.descent import flow_directions
from gis.watersheds.flood import fill_depressions


def routed(surface, width_m=10, height_m=10):
    ground = np.pad(np.float32(surface), 1, constant_values=np.nan)
    drains = rim(~np.isnan(ground))
    level = fill_depressions(ground, drains)
    steps_m = np.hypot(ACROSS * width_m, DOWN * height_m)
    return ground, drains, level, flow_directions(ground, level, drains, steps_m)


def rough(seed, datum, decimals):
    random = np.random.default_rng(seed)
    surface = (datum + random.normal(size=(25, 25)) ** 3).round(decimals)
    surface[random.random(surface.shape) < 0.01] = np.nan
    return surface


ROUGH = st.builds(
    rough, st.integers(0, 10_000), st.sampled_from([0.0, -0.3, 4000.0]), st.sampled_from([0, 6])
)


@pytest.mark.parametrize(
    ("width_m", "height_m", "corner", "way"),
    [(10, 10, 8.7, (0, 1)), (10, 10, 8.5, (1, 1)), (30, 10, 8.7, (1, 0))],
)
def test_flow_takes_the_steepest_way_and_not_the_lowest(width_m, height_m, corner, way):
    *_, downstream = routed([[20, 20, 20], [20, 10, 9], [20, 9.2, corner]], width_m, height_m)
    assert divmod(downstream[12] - 12, 5) == way


@given(ROUGH)
def test_the_fill_is_the_lowest_surface_that_drains(surface):
    # By definition: flood everything, and let each cell sink to its lowest neighbor or the ground.
    ground, drains, level, _ = routed(surface)
    water, before = np.full(ground.shape, np.inf, "float32"), None
    water.flat[drains] = ground.flat[drains]
    while not np.array_equal(water, before):
        before = water
        water = np.where(np.isnan(ground), np.inf, np.maximum(ground, minimum_filter(water, 3)))
    assert np.array_equal(level, np.where(np.isnan(ground), np.nan, water), equal_nan=True)


@given(ROUGH)
def test_all_water_reaches_an_edge_and_never_climbs(surface):
    ground, drains, level, downstream = routed(surface, 10, 13)
    valid = ~np.isnan(ground.ravel())
    assert not len(network.loops(downstream))
    assert np.isin(np.flatnonzero(valid & (downstream == np.arange(valid.size))), drains).all()
    assert (level.take(downstream) <= level.ravel())[valid].all()


def test_accumulation_and_basins_agree_with_pyflwdir():
    ground, *_, downstream = routed(np.random.default_rng(3).normal(size=(40, 50)).cumsum(0))
    cells = np.ones(ground.size)
    network.accumulate(downstream, cells)
    peer = pyflwdir.FlwdirRaster(downstream, ground.shape, "d8")
    assert cells.tolist() == peer.upstream_area().ravel().tolist()
    outlets = np.argsort(cells)[-60::6].copy()
    assert (network.basins(downstream, outlets) + 1).tolist() == peer.basins(
        outlets
    ).ravel().tolist()
