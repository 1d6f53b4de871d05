"""What a plan starts from: the study's model, the sites and their land, and the years."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from stpm.model import Model
from stpm.planning.layout import Layout
from stpm.planning.schedule import Calendar
from stpm.planning.sites import Sites
from stpm.results import Tables
from stpm.support.arrays import Indices


@dataclass(frozen=True, eq=False, repr=False)
class PlanInputs:
    model: Model
    sources: list[str]
    """The sources whose loads are held to the targets."""
    sites: Sites
    sizes: pd.DataFrame
    """Each whole site's `acres`, `volume_acre_in`, `amount` with its `unit`,
    `capital`, `upkeep` and `cost`."""
    layout: Layout
    calendar: Calendar
    impervious: list[str]
    """The covers that are impervious."""


def load_table(
    model: Model, tributary: Indices | None, pollutant: Indices, **columns: Any
) -> pd.DataFrame:
    """Return a tidy table of annual loads, with their `unit` last."""
    tables = Tables(model.drainage, list(model.modeled.values()), scenarios=[], allocation_of=[])
    return tables.frame(tributary, pollutant, **columns, unit=tables.annual_unit(pollutant))
