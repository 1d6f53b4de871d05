"""Daily flow, concentration and load, made on request because they are too many to keep."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from stpm.loading import Loading
from stpm.support.arrays import Indices
from stpm.support.progress import advance
from stpm.support.tidy import labels
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY
from stpm.tmdl import ModeledPollutant

_ROWS_IN_A_FRAME = 500_000


def daily_series(loading: Loading, tributaries: Indices) -> pd.DataFrame:
    """Return `flow_cfs`, `concentration` and `load` by date, of some tributaries together."""
    stream = loading.together(tributaries)
    columns = {
        "flow_cfs": CFS_PER_ACRE_INCH_A_DAY * stream.daily_volume()[0],
        "concentration": stream.daily_concentration()[0],
        "load": stream.daily_load()[0],
    }
    return pd.DataFrame(columns, loading.drainage.days)


def daily_frames(pollutants: Sequence[ModeledPollutant]) -> Iterator[pd.DataFrame]:
    """Yield a row for each tributary, pollutant, scenario, source and day, in small frames."""
    drainage, scenarios = pollutants[0].drainage, list(pollutants[0].loadings)
    sources, days = drainage.names("source"), drainage.days.to_numpy()
    of_source = drainage.codes("source") == np.arange(len(sources))[:, None]
    has_source = drainage.has("source")
    count = len(drainage.tributaries)
    size = max(1, _ROWS_IN_A_FRAME // (len(scenarios) * len(sources) * len(days)))
    for first in range(0, count, size):
        advance("Daily results", first, count)
        batch = np.arange(first, min(first + size, count))
        shape = (len(batch), len(scenarios), len(sources))
        row, scenario, source = np.nonzero(np.broadcast_to(has_source[batch, None], shape))
        for at, pollutant in enumerate(pollutants):
            streams = [each.streams(batch) for each in pollutant.loadings.values()]
            parts = [[each.only(chosen) for chosen in of_source] for each in streams]
            volume, concentration, load = (
                np.array([[getattr(each, name)() for each in own] for own in parts])[
                    scenario, source, row
                ].ravel()
                for name in ("daily_volume", "daily_concentration", "daily_load")
            )
            mixed = np.array([each.daily_concentration() for each in streams])
            same = np.full(len(load), at)
            yield pd.DataFrame(
                {
                    "date": np.tile(days, len(row)),
                    "tributary": labels(drainage.tributaries[batch], row.repeat(len(days))),
                    "pollutant": labels([each.name for each in pollutants], same),
                    "scenario": labels(scenarios, scenario.repeat(len(days))),
                    "source": labels(sources, source.repeat(len(days))),
                    "flow_cfs": CFS_PER_ACRE_INCH_A_DAY * volume,
                    "concentration": concentration,
                    "load": load,
                    "stream_concentration": mixed[scenario, row].ravel(),
                    "concentration_unit": labels([each.unit for each in pollutants], same),
                    "load_unit": labels([f"{each.load_unit}/d" for each in pollutants], same),
                },
                copy=False,
            )
    advance("Daily results", count, count)
