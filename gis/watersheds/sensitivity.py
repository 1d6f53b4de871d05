"""How far each area depends on what a DEM does not show: what rounding lost, and its voids.

The DEM is routed again on other surfaces that fit it as well. The range of the areas is a sample,
and not a bound.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import ndimage

from gis.watersheds import network
from gis.watersheds.cells import Surface, grown, neighbor_offsets
from gis.watersheds.elevations import Dem
from gis.watersheds.routing import Routing, rerouted
from gis.wording import acres_text
from stpm.support.arrays import Array, Indices
from stpm.support.errors import InputError

_REPORTED_CHANGE = 0.015  # half of the 3% that matters, since a few trials understate the range
_ROUNDING_TRIALS, _VOID_TRIALS = (2, 24), (1, 12)  # the fewest and the most
_TRIAL_CELLS = 10_000_000  # summed over all trials, unless that allows too few trials
_SMOOTHING_CELLS = (1, 0, 2, 0, 4, 0)


def area_warnings(
    routing: Routing, dem: Dem, nodes: Indices, place: Callable[[Routing], Indices]
) -> list[list[str]]:
    """Describe, for each outlet, the range of its area if that is uncertain.

    `nodes` are the outlets' places on `routing`, and `place` finds them on another.
    """
    flaws = {"rounded elevations": dem.rounding, "voids": len(dem.holes)}
    if not (cause := " and ".join(name for name, present in flaws.items() if present)):
        return [[] for _ in nodes]
    found = _own_acres(routing, nodes)
    least, most = found, found
    for surface in _other_surfaces(dem):
        trial = rerouted(routing, surface)
        try:
            acres = _own_acres(trial, place(trial))
        except InputError:  # two outlets share a cell on this surface, so it gives no areas
            continue
        least, most = np.minimum(least, acres), np.maximum(most, acres)
    uncertain = np.maximum(most - found, found - least) > _REPORTED_CHANGE * found
    return [
        [
            f"The DEM's {cause} make the area uncertain: other surfaces that fit the DEM give "
            f"from {acres_text(low)} to {acres_text(high)}."
        ]
        if reported
        else []
        for reported, low, high in zip(uncertain, least, most, strict=True)
    ]


def _own_acres(routing: Routing, nodes: Indices) -> Array:
    """Return the area that reaches each node before any of the others."""
    basin = network.basins(routing.downstream, nodes)
    below, total = network.outlets_below(routing.downstream, basin, nodes), routing.acres[nodes]
    return np.asarray(total - np.bincount(below[below >= 0], total[below >= 0], len(nodes)))


def _other_surfaces(dem: Dem) -> Iterator[Surface]:
    """Yield surfaces that round to the DEM and differ in its voids. They are the same each run."""
    random = np.random.default_rng(0)
    fewest, most = _ROUNDING_TRIALS if dem.rounding else _VOID_TRIALS
    trials = np.clip(_TRIAL_CELLS // dem.ground.size, fewest, most)
    bridged = _bridged(dem)
    for trial in range(trials):
        surface = bridged.copy()
        if dem.rounding:
            sigma = _SMOOTHING_CELLS[trial % len(_SMOOTHING_CELLS)]
            surface += _rounding_error(surface, dem.rounding, sigma, random)
        if trial:
            surface.ravel()[dem.holes] += random.normal(0, dem.rise, len(dem.holes))
        yield surface


def _rounding_error(
    surface: Surface, step: float, sigma_cells: float, random: np.random.Generator
) -> Surface:
    """Return a guess at what rounding took from each cell, which is at most half a step.

    On steep ground it is anywhere in that range, and unrelated from cell to cell. On gentle ground
    it is what would smooth the terraces, with a little roughness.
    """
    noise = step * (random.random(surface.shape, np.float32) - 0.5)
    if not sigma_cells:
        return noise
    noise = ndimage.gaussian_filter(noise, sigma_cells)
    error = _smoothed(surface, sigma_cells) - surface + noise * (step / 8 / noise.std())
    return np.asarray(error.clip(-step / 2, step / 2))


def _bridged(dem: Dem) -> Surface:
    """Return the DEM with its holes as dry ground, built inward from the mean of each shore."""
    surface = dem.ground.copy()
    unknown = np.zeros(surface.shape, dtype=bool)
    unknown.ravel()[dem.holes] = True
    surface[unknown] = np.nan
    offsets = neighbor_offsets(surface.shape[1])[:, None]
    shore = np.flatnonzero(unknown & grown(~np.isnan(surface)))
    while len(shore):
        surface.ravel()[shore] = np.nanmean(surface.take(shore + offsets), axis=0)
        unknown.ravel()[shore] = False
        beside = (shore + offsets).ravel()
        shore = np.unique(beside[unknown.take(beside)])
    return surface


def _smoothed(surface: Surface, sigma_cells: float) -> Surface:
    """Return a Gaussian mean of the cells that have data."""
    weight = ndimage.gaussian_filter((~np.isnan(surface)).astype(np.float32), sigma_cells)
    total = ndimage.gaussian_filter(np.nan_to_num(surface), sigma_cells)
    return np.asarray(total / np.maximum(weight, np.float32(1e-6)))
