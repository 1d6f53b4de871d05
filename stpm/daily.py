"""Daily flow, concentration and load, made on request because they are too many to keep."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from stpm.loading import Drainage, Part, daily_by
from stpm.pollutants import Pollutant
from stpm.scenarios import Cuts, Scenario, scenarios_of
from stpm.support.arrays import Array, Indices
from stpm.support.progress import advance
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY
from stpm.tidy import labels

_ROWS_IN_A_FRAME = 500_000


def _by_source(
    part: Part, pollutant: Pollutant, scenario: Scenario, sources: int
) -> tuple[Array, Array]:
    """Return acre-inches and load, each as (source, tributary, day)."""
    depth_in = part.depth_in(scenario.controlled)
    strength = pollutant.load_per_acre_inch * part.acres * scenario.concentrations
    return (
        daily_by(part.source, sources, part.acres, depth_in),
        daily_by(part.source, sources, strength, depth_in),
    )


def concentration_of(pollutant: Pollutant, acre_inches: Array, load: Array) -> Array:
    """Return load / volume in the pollutant's unit, NaN where there is no flow."""
    return load / np.where(acre_inches > 0, pollutant.load_per_acre_inch * acre_inches, np.nan)


def daily_totals(
    drainage: Drainage,
    batches: Sequence[Indices],
    pollutant: Pollutant,
    cuts: Sequence[Cuts],
    scenario: int,
) -> tuple[Array, Array]:
    """Return each day's acre-inches and load, added up over the tributaries of `batches`."""
    acre_inches, load = np.zeros((2, len(drainage.days)))
    for batch in batches:
        part = drainage.part(batch)
        chosen = scenarios_of(part, pollutant.take(batch), cuts)[scenario]
        depth_in = part.depth_in(chosen.controlled)
        acre_inches += part.acres.sum(axis=0) @ depth_in
        load += (part.acres * chosen.concentrations).sum(axis=0) @ depth_in
    return acre_inches, pollutant.load_per_acre_inch * load


def daily_frames(
    drainage: Drainage, pollutants: Sequence[Pollutant], cuts: Sequence[Cuts]
) -> Iterator[pd.DataFrame]:
    """Yield a row for each tributary, pollutant, scenario, source and day, in small frames."""
    sources, days = list(drainage.names("source")), drainage.days.to_numpy()
    has_source = drainage.has("source")
    names, units, load_units = zip(
        *((each.name, each.unit, f"{each.load_unit}/d") for each in pollutants), strict=True
    )
    count = len(drainage.tributaries)
    size = max(1, _ROWS_IN_A_FRAME // ((2 + len(cuts)) * len(sources) * len(days)))
    for first in range(0, count, size):
        advance("Daily results", first, count)
        batch = np.arange(first, min(first + size, count))
        part = drainage.part(batch)
        for at, pollutant in enumerate(pollutants):
            scenarios = scenarios_of(part, pollutant.take(batch), cuts)
            found = [_by_source(part, pollutant, each, len(sources)) for each in scenarios]
            # (tributary, scenario, source, day)
            volume, load = np.transpose(found, (1, 3, 0, 2, 4))
            stream = concentration_of(pollutant, volume.sum(axis=2), load.sum(axis=2))
            present = np.broadcast_to(has_source[batch, None, :], volume.shape[:3])
            row, scenario, source = np.nonzero(present)
            volume, load = volume[present].ravel(), load[present].ravel()
            same = np.full(len(load), at)
            yield pd.DataFrame(
                {
                    "date": np.tile(days, len(row)),
                    "tributary": labels(list(drainage.tributaries[batch]), row.repeat(len(days))),
                    "pollutant": labels(names, same),
                    "scenario": labels([e.name for e in scenarios], scenario.repeat(len(days))),
                    "source": labels(sources, source.repeat(len(days))),
                    "flow_cfs": CFS_PER_ACRE_INCH_A_DAY * volume,
                    "concentration": concentration_of(pollutant, volume, load),
                    "load": load,
                    "stream_concentration": stream[row, scenario].ravel(),
                    "concentration_unit": labels(units, same),
                    "load_unit": labels(load_units, same),
                },
                copy=False,
            )
    advance("Daily results", count, count)
