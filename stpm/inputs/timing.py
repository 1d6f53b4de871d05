"""Turns each way of stating a concentration into a value on each pathway, and its daily timing."""

import numpy as np
import pandas as pd

from stpm.drainage import ANNUAL, LAND_PATHS, Drainage, require_days
from stpm.inputs.hydrology import Hydrology, on_days
from stpm.land_loads import washed_off
from stpm.loading import Loading, Timing
from stpm.pollutants import Concentration, Pollutant
from stpm.support import units
from stpm.support.arrays import Array, Indices
from stpm.support.errors import InputError


class Placement:
    """Works out, name by name, each pathway's concentration for a stated value of 1."""

    def __init__(
        self,
        pollutant: Pollutant,
        load_per_acre_inch: float,
        drainage: Drainage,
        hydrology: Hydrology,
    ) -> None:
        self._pollutant, self._per_acre_inch = pollutant, load_per_acre_inch
        self._drainage, self._hydrology = drainage, hydrology
        self._depth_of = drainage.series("baseline")
        count, days = len(drainage.pathways), drainage.depth_in.shape[1]
        self.scale = np.ones(count)
        self._series = [np.ones(days), np.zeros(days)]
        self._profile, self._dry = np.zeros(count, np.intp), np.ones(count, np.intp)

    def timing(self) -> Timing | None:
        if len(self._series) == 2:
            return None
        return Timing(np.array(self._series), self._profile, self._dry)

    def place(self, name: str, stated: Concentration, where: str) -> None:
        table, load_unit = self._drainage.pathways, self._pollutant.load_unit
        own = table[table["concentration"] == name]
        unit = stated.unit or ""
        if own.empty:  # only a cover with no land and no hydrology carries it
            return
        if (own["path"] == "load").all():
            self._load(own, units.factor(unit, f"{load_unit}/yr", where), where)
        elif (
            self._pollutant.unit
            and units.convertible(unit, self._pollutant.unit)
            and not stated.washoff
        ):
            self.scale[own.index] = units.factor(unit, self._pollutant.unit)
            if stated.value is None:
                self._profile[own.index] = self._added(self._daily(stated, where))
        else:
            factor = self._per_acre_factor(stated, where)
            if not own["path"].isin(LAND_PATHS).all():
                problem = "it is a load per acre, but an inflow or an overflow carries it."
                raise InputError(where, problem, "Give that water a concentration of its own.")
            for _, paths in own.groupby(["class", "cover", "segment"], sort=False):
                self._per_acre(paths, stated, factor, where)

    def _per_acre_factor(self, stated: Concentration, where: str) -> float:
        """Return what turns a loading rate, or a day's load from an acre, into `load_unit`."""
        unit, per_acre = stated.unit or "", f"{self._pollutant.load_unit}/acre"
        if stated.monthly:
            problem = (
                f"monthly values must be concentrations, and '{unit}' is not a unit of "
                "concentration."
            )
            raise InputError(where, problem, f"Use a unit such as {self._pollutant.unit}.")
        if stated.value is not None:
            per_acre += "/yr"
        elif units.convertible(unit, f"{per_acre}/d"):
            per_acre += "/d"
        return units.factor(unit, per_acre, where)

    def _daily(self, stated: Concentration, where: str) -> Array:
        """Return a monthly or daily value on each day, over its average."""
        days = require_days(self._drainage.days, where, "a value that varies")
        if stated.monthly:
            daily = np.take(stated.monthly, days.month - 1)
        else:
            assert stated.daily is not None
            daily = on_days(stated.daily, days, where)
        return np.asarray(daily / (stated.level or 1))

    def _load(self, own: pd.DataFrame, to_annual: float, where: str) -> None:
        """A load with no water is steady, or follows the storm flow of its tributary's land."""
        drainage, pattern = self._drainage, self._series[0]
        if own["timing"].iloc[0] == "storm" and not drainage.is_annual:
            tributary = drainage.tributary_of_area[drainage.pathway_of_area == own.index[0]]
            water = Loading(drainage, np.zeros(len(drainage.areas)), 1.0, "baseline")
            is_storm = (drainage.pathways["path"] == "storm").to_numpy()
            pattern = water.streams(tributary).only(is_storm).daily_volume()[0]
            if not pattern.any():
                problem = (
                    "its timing follows storm flow, but its tributary's land has no storm flow."
                )
                raise InputError(where, problem, 'Use `timing = "steady"`, or another tributary.')
        self._dry[own.index] = self._added(pattern)
        self.scale[own.index] = to_annual / self._per_acre_inch / drainage.per_year(pattern)

    def _per_acre(
        self, paths: pd.DataFrame, stated: Concentration, factor: float, where: str
    ) -> None:
        """Spread one type of land's load over its paths, in proportion to their flow."""
        drainage = self._drainage
        land_class, cover, segment, path = paths.iloc[0][["class", "cover", "segment", "path"]]
        pathways: Indices = paths.index.to_numpy()
        depth_in = drainage.depth_in[self._depth_of[pathways]].sum(axis=0)
        self.scale[pathways] = factor / self._per_acre_inch
        if path == ANNUAL:
            self._dry[pathways] = self._added(self._series[0])
        elif stated.value is not None:
            if stated.value and not depth_in.any():
                raise InputError(
                    where,
                    f"it is a loading rate, but '{cover}' in the class '{land_class}' and the "
                    f"segment '{segment}' has no flow on the paths that carry it.",
                    "Put it on a path that has flow.",
                )
            self.scale[pathways] /= drainage.per_year(depth_in) or 1
        else:
            if stated.washoff is None:
                load = self._daily(stated, where)
            elif (paths["path"] == "storm").all():
                require_days(drainage.days, where, "washoff")
                runoff_in = self._hydrology.surface_runoff_in(segment, cover)
                load = washed_off(stated.washoff, runoff_in) / (stated.level or 1)
            else:
                problem = (
                    "washoff applies only to surface runoff, but it is assigned to base flow from "
                    f"'{cover}'."
                )
                raise InputError(where, problem, "Give base flow a concentration of its own.")
            wet = depth_in > 0
            self._profile[pathways] = self._added(wet * load / np.where(wet, depth_in, 1))
            if load[~wet].any():  # so that the stated total is kept
                self._dry[pathways[0]] = self._added(load * ~wet)

    def _added(self, series: Array) -> int:
        self._series.append(series)
        return len(self._series) - 1
