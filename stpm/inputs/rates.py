"""An annual study's table of loading rates, as pathways that carry a load and no water."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.drainage import ANNUAL
from stpm.inputs.arguments import Arguments
from stpm.inputs.hydrology import Hydrology
from stpm.pollutants import Concentration
from stpm.support.tables import Known, Table, key_of
from stpm.support.tables.frames import as_table

RATE_COLUMNS = ("class", "cover", "source")
ONE_SEGMENT = "all"

ByPollutant = dict[str, dict[str, Concentration]]
"""Each pollutant's rates, by the name of the pathway's concentration."""


class Rates(NamedTuple):
    pathways: pd.DataFrame
    hydrology: Hydrology
    by_pollutant: ByPollutant


def check_rates(given: Arguments, sources: Known | None) -> Rates | None:
    for key in ("pathways", "hydrology", "start", "end"):
        if getattr(given, key) is not None:
            problem = "a study on `rates` is annual, and has no days, flows or pathways."
            given.errors.add(given.place(key), problem, "Remove this, or else `rates`.")
    if given.rates is not None and sources is not None:
        with given.errors.catching():
            return _read(given, as_table(given.rates, "rates"), sources)
    return None


def _read(given: Arguments, table: Table, sources: Known) -> Rates:
    table.require(*RATE_COLUMNS)
    rows = pd.DataFrame({key: list(table.names(key)) for key in ("class", "cover")})
    fix = "Keep one row for each class and cover."
    table.refuse(
        rows.duplicated().to_numpy(), "cover", "'{}' has a rate in this class already", fix
    )
    source = np.take(sources.names, table.positions("source", sources, "in the study's [sources]"))
    pathways = rows.assign(
        path=ANNUAL,
        concentration=rows["class"] + ", " + rows["cover"],
        source=source,
        control=list(table.names("control")) if table.find("control") else source,
        row=table.row_numbers,
    )
    pathways.attrs["where"] = table.name
    names = [each.name for each in given.pollutants]
    table.warn_of_unread(
        [*RATE_COLUMNS, "control", *names], words=("tributary", "segment", "delivery")
    )
    by_pollutant = {}
    for pollutant in given.pollutants:
        unit, rates = f"{pollutant.load_unit}/acre/yr", np.zeros(len(table))
        with given.errors.catching():
            table.require_unit(pollutant.name, unit)
            rates = table.numbers(pollutant.name, to=unit, minimum=0)
        stated = (Concentration(rate, unit=unit) for rate in rates.tolist())
        by_pollutant[pollutant.name] = dict(zip(pathways["concentration"], stated, strict=True))
    covers = Known(rows["cover"].unique())
    no_water = {(ONE_SEGMENT, key_of(cover)): np.zeros((3, 1)) for cover in covers.names}
    return Rates(
        pathways, Hydrology(Known([ONE_SEGMENT]), {ONE_SEGMENT: covers}, no_water), by_pollutant
    )
