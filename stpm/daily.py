"""Daily flow, concentration and load, made on request because they are too many to keep."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from stpm.drainage import require_days
from stpm.loading import Loading, Streams
from stpm.scenarios import TMDL
from stpm.support.arrays import Array, Indices
from stpm.support.progress import advance
from stpm.support.tidy import labels
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY
from stpm.tmdl import ModeledPollutant

_ROWS_IN_A_FRAME = 500_000


def daily_series(loading: Loading, tributaries: Indices) -> pd.DataFrame:
    """Return `flow_cfs`, `concentration` and `load` by date, of some tributaries together."""
    require_days(loading.drainage.days, "daily results", "this")
    stream = loading.together(tributaries)
    columns = {
        "flow_cfs": CFS_PER_ACRE_INCH_A_DAY * stream.daily_volume()[0],
        "concentration": stream.daily_concentration()[0],
        "load": stream.daily_load()[0],
    }
    return pd.DataFrame(columns, loading.drainage.days)


def daily_frames(pollutants: Sequence[ModeledPollutant]) -> Iterator[pd.DataFrame]:
    """Yield a row for each tributary, pollutant, scenario, source and day, in small frames.

    A source's flow and load are the tributary's own. The stream is that at its outlet.
    """
    drainage, scenarios = pollutants[0].drainage, list(pollutants[0].loadings)
    days = require_days(drainage.days, "daily results", "this").to_numpy()
    sources, count = drainage.names("source"), len(drainage.tributaries)
    of_source = drainage.codes("source") == np.arange(len(sources))[:, None]
    has_source = [each.drainage.has("source") for each in pollutants]
    size = max(1, _ROWS_IN_A_FRAME // (len(scenarios) * len(sources) * len(days)))
    for first in range(0, count, size):
        advance("Daily results", first, count)
        batch = np.arange(first, min(first + size, count))
        for at, pollutant in enumerate(pollutants):
            has_scenario = np.array([name != TMDL or bool(pollutant.rule) for name in scenarios])
            row, scenario, source = np.nonzero(has_source[at][batch, None] & has_scenario[:, None])
            loadings = pollutant.loadings.values()
            own = [[each.streams(batch).only(chosen) for chosen in of_source] for each in loadings]
            outlets = [[each.at_outlets().streams(batch)] for each in loadings]
            by_source = partial(_column, own, (scenario, source, row))
            in_stream = partial(_column, outlets, (scenario, 0 * source, row))
            same = np.full(len(row) * len(days), at)
            columns = {
                "date": np.tile(days, len(row)),
                "tributary": labels(drainage.tributaries[batch], row.repeat(len(days))),
                "pollutant": labels([each.name for each in pollutants], same),
                "scenario": labels(scenarios, scenario.repeat(len(days))),
                "source": labels(sources, source.repeat(len(days))),
                "flow_cfs": CFS_PER_ACRE_INCH_A_DAY * by_source(Streams.daily_volume),
                "concentration": by_source(Streams.daily_concentration),
                "load": by_source(Streams.daily_load),
                "stream_concentration": in_stream(Streams.daily_concentration),
                "concentration_unit": labels([each.unit for each in pollutants], same),
                "load_unit": labels([f"{each.load_unit}/d" for each in pollutants], same),
            }
            if drainage.is_network:
                columns["stream_flow_cfs"] = CFS_PER_ACRE_INCH_A_DAY * in_stream(
                    Streams.daily_volume
                )
            yield pd.DataFrame(columns, copy=False)
    advance("Daily results", count, count)


def _column(
    streams: list[list[Streams]], rows: tuple[Indices, ...], daily: Callable[[Streams], Array]
) -> Array:
    """Join some daily series end to end. `rows` picks them by scenario, source and tributary."""
    return np.array([list(map(daily, each)) for each in streams])[rows].ravel()
