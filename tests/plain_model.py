"""A second model, written from the pages of docs/method/, with none of stpm's code.

It reads the studies that the tests write, in mg/L and kg, and returns the result tables as
dictionaries. Every reduction is found by bisection on whether the criteria are met.
"""

import tomllib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.plain_criteria import number
from tests.plain_pollutant import FLOWS, PlainPollutant
from tests.studies import LITERS_PER_ACRE_INCH

LITERS_PER_MG = 1e6 * 231 * 2.54**3 / 1000
LITERS_A_DAY_PER_CFS = 86_400 * 30.48**3 / 1000


@dataclass(eq=False)
class Pathway:
    tributary: str
    concentration: str
    source: str
    control: str
    liters: dict
    """A day, by the flows in force: "baseline", "controlled" or "design"."""
    land: dict = None
    """Its row of land and pathways, with the day's surface `runoff`."""
    block: dict = None
    """The keys of a load with no water."""


class PlainModel:
    def __init__(self, path):
        self.folder, self.study = path.parent, tomllib.loads(path.read_text("utf-8"))
        self.days = pd.date_range(self.study["start"], self.study["end"])
        self.years = sum(1 / (366 if day.is_leap_year else 365) for day in self.days)
        land = (
            self.read(self.study["land"])
            .groupby(["tributary", "class", "cover", "segment"], as_index=False)
            .sum()
        )
        self.land = land[~land["class"].isin(self.study["excluded"])]
        self.tributaries = list(self.land["tributary"].unique())
        self.pathways = [*self._land_pathways(), *self._overflows(), *self._others()]
        network = (
            self.read("network.csv").fillna({"P0 delivery": 1})
            if "network" in self.study
            else pd.DataFrame()
        )
        self.network = network.to_dict("records")

    def read(self, name):
        return pd.read_csv(self.folder / name)

    def _land_pathways(self):
        for row in self.land.merge(self.read(self.study["pathways"])).to_dict("records"):
            flows = self.read(self.study["hydrology"][row["segment"]][row["cover"]]["file"])
            columns = ["baseflow"] if row["path"] == "base" else ["runoff", "interflow"]
            inches = flows.filter(columns).sum(axis=1).to_numpy()
            liters = inches * row["acres"] * LITERS_PER_ACRE_INCH
            names = (row[key] for key in ("tributary", "concentration", "source", "control"))
            yield Pathway(*names, dict.fromkeys(FLOWS, liters), row | {"runoff": flows["runoff"]})

    def _overflows(self):
        for block in self.study["cso"]:
            liters = {}
            for flows, key in zip(FLOWS, ("baseline", "controlled", "baseline"), strict=True):
                events = self.read(block.get(key, block["baseline"])["events"])
                volumes = pd.Series(
                    events["volume (MG)"].to_numpy(), pd.to_datetime(events["date"])
                )
                liters[flows] = LITERS_PER_MG * volumes.reindex(self.days).fillna(0).to_numpy()
            names = (block[key] for key in ("tributary", "concentration", "source", "control"))
            yield Pathway(*names, liters)

    def _others(self):
        for block in self.study["inflow"]:
            today, design = (
                self.daily(block.get(key, block["flow"])) * LITERS_A_DAY_PER_CFS
                for key in ("flow", "design_flow")
            )
            names = (block[key] for key in ("tributary", "concentration", "source", "control"))
            yield Pathway(*names, dict(zip(FLOWS, (today, design, design), strict=True)))
        for block in self.study["load"]:
            names = (block[key] for key in ("tributary", "name", "source", "control"))
            yield Pathway(*names, dict.fromkeys(FLOWS, np.zeros(len(self.days))), block=block)

    def daily(self, stated):
        if isinstance(stated, str):
            return np.full(len(self.days), number(stated))
        if "monthly" in stated:
            return np.array([stated["monthly"][day.month - 1] for day in self.days])
        return self.read(stated["file"]).iloc[:, 1].to_numpy()

    def upstream(self, tributary, pollutant=""):
        """Return the tributary and all above it, with the share of each one's load that arrives."""
        shares = {tributary: 1}
        for row in self.network:
            if row["downstream"] == tributary:
                for name, share in self.upstream(row["tributary"], pollutant).items():
                    shares[name] = share * row.get(f"{pollutant} delivery", 1)
        return shares

    def liters(self, tributary, flows):
        return sum(
            p.liters[flows] for p in self.pathways if p.tributary in self.upstream(tributary)
        )

    def tables(self):
        """Return {table: {row's keys: {column: value}}}."""
        names = (
            "summary",
            "allocations",
            "criteria",
            "reductions",
            "flows",
            "scenarios",
            "cumulative",
        )
        tables = {name: {} for name in names}
        for name, keys in self.study["pollutants"].items():
            pollutant = PlainPollutant(self, name, keys)
            for tributary in self.tributaries:
                for table, row, values in pollutant.rows(tributary):
                    tables[table][(tributary, name, *row)] = values
                for scenario, each in pollutant.scenarios.items():
                    cfs = self.liters(tributary, each.flows) / LITERS_A_DAY_PER_CFS
                    is_first = (tributary, scenario) not in tables["flows"]
                    if is_first and (scenario != "tmdl" or pollutant.rule):
                        tables["flows"][tributary, scenario] = {
                            **{"minimum": cfs.min(), "median": np.median(cfs)},
                            **{"mean": cfs.mean(), "maximum": cfs.max()},
                        }
        return tables
