"""The flow at one gauge, computed quickly from a trial set of parameters.

This is a shortcut for `stpm.Model.daily`, and is tested equal to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from hydrology_inputs.land.forcing import Forcing
from hydrology_inputs.land.model import Operation
from stpm.support.arrays import Array, Indices
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY


class GaugedLand(NamedTuple):
    """A simulated segment and cover, and the acres whose storm and base flow reach the gauge."""

    operation: Operation
    weather: Forcing
    storm_acres: float
    base_acres: float


@dataclass(frozen=True, eq=False)
class Catchment:
    land: Sequence[GaugedLand]
    observed_cfs: "pd.Series[float]"
    """On the days to be fitted, with no gaps among its values."""
    fixed_cfs: Array
    """On those days, the flow that the land model does not make: inflows, and land from files."""
    rows: Sequence[Indices]
    """Where those days are in the weather of each piece of land."""

    @classmethod
    def of(
        cls,
        land: Sequence[GaugedLand],
        observed_cfs: "pd.Series[float]",
        simulated_cfs: "pd.Series[float]",
    ) -> Self:
        """`simulated_cfs` is the whole flow at the gauge with the starting parameters."""
        days = pd.DatetimeIndex(observed_cfs.index)
        acres: dict[tuple[Operation, Forcing], Array] = {}
        for each in land:  # land that is alike is run once
            acres[each[:2]] = acres.get(each[:2], 0.0) + np.array(each[2:])
        distinct = [
            GaugedLand(operation, weather.until(days[-1]), *both)
            for (operation, weather), both in acres.items()
        ]
        rows = [each.weather.days.get_indexer(days) for each in distinct]
        land_alone = cls(distinct, observed_cfs, np.zeros(len(days)), rows)
        fixed_cfs = simulated_cfs[days].to_numpy() - land_alone.flow_cfs(land_alone.operations)
        return cls(distinct, observed_cfs, np.where(abs(fixed_cfs) < 1e-9, 0.0, fixed_cfs), rows)

    @property
    def operations(self) -> list[Operation]:
        return [each.operation for each in self.land]

    def flow_cfs(self, operations: Sequence[Operation]) -> Array:
        """Return the flow on the gauge's days, with other parameters for each piece of land."""
        flow_cfs = self.fixed_cfs.copy()
        for land, rows, operation in zip(self.land, self.rows, operations, strict=True):
            depth_in = operation.budget(land.weather)
            storm = land.storm_acres * (depth_in["runoff"] + depth_in["interflow"])
            acre_inches = storm + land.base_acres * depth_in["baseflow"]
            flow_cfs += CFS_PER_ACRE_INCH_A_DAY * acre_inches[rows]
        return flow_cfs
