"""A second model, written from docs/method.md with no shortcut and none of stpm's code.

It reads the studies that the tests write, in mg/L and kg, and returns the result tables as
dictionaries. Every reduction is found by bisection on whether the criteria are met.
"""

import bisect
import math
import tomllib
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from tests.studies import LITERS_PER_ACRE_INCH

LITERS_PER_MG = 1e6 * 231 * 2.54**3 / 1000
LITERS_A_DAY_PER_CFS = 86_400 * 30.48**3 / 1000
JUST_OVER = 1 + 1e-9


def number(quantity):
    return float(quantity.split()[0])


@dataclass(eq=False)
class Pathway:
    tributary: str
    concentration: str
    source: str
    control: str
    liters: dict
    """A day, by whether overflows are controlled."""


@dataclass
class Scenario:
    controlled: bool
    mg: dict
    """A day, by pathway."""

    def times(self, share_of):
        return Scenario(self.controlled, {p: mg * share_of(p) for p, mg in self.mg.items()})


class PlainCriterion:
    def __init__(self, keys, days):
        self.keys, self.limit, self.days = keys, number(keys["limit"]), keys["days"]
        first, last = keys.get("season", ["01-01", "12-31"])
        self.in_season = np.array(
            [
                first <= day <= last if first <= last else not last < day < first
                for day in days.strftime("%m-%d")
            ]
        )

    def values(self, concentration):
        """Return each window's mean, NaN where it does not count."""
        geometric = self.keys.get("statistic") == "geometric_mean"
        with np.errstate(divide="ignore", invalid="ignore"):
            if geometric:
                concentration = np.log(
                    np.maximum(concentration, number(self.keys.get("floor", "0")))
                )
            runs = sliding_window_view(concentration, self.days)
            means = np.nansum(runs, axis=1) / (~np.isnan(runs)).sum(axis=1)
        inside = sliding_window_view(self.in_season, self.days).all(axis=1)
        return np.where(inside, np.exp(means) if geometric else means, np.nan)

    def allows(self, values, limit):
        over, counted = values > limit, ~np.isnan(values)
        share, run = self.keys.get("allowed_pct", 0) / 100, self.keys.get("within_days")
        if run is None:
            return over.sum() <= share * counted.sum() + 1e-9
        over, counted, inside = (
            sliding_window_view(each, run).sum(axis=1) for each in (over, counted, self.in_season)
        )
        return (over <= share * counted + 1e-9)[inside == run].all()

    def check(self, concentration):
        values = self.values(concentration)
        counted = sorted(values[~np.isnan(values)])
        levels = [0, *counted]
        least = bisect.bisect_left(levels, True, key=lambda limit: self.allows(values, limit))
        return {
            "highest": counted[-1] if counted else math.nan,
            "critical": levels[least] if counted else math.nan,
            "windows": len(counted),
            "exceedances": (values > self.limit * JUST_OVER).sum(),
            "met": self.allows(values, self.limit * JUST_OVER),
        }


def largest_share(passes):
    if passes(1):
        return 1
    low, high = 0, 1
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low


class PlainModel:
    def __init__(self, path):
        self.folder, self.study = path.parent, tomllib.loads(path.read_text())
        self.days = pd.date_range(self.study["start"], self.study["end"])
        self.years = sum(1 / (366 if day.is_leap_year else 365) for day in self.days)
        land = self.read(self.study["land"])
        self.land = land[~land["class"].isin(self.study["excluded"])]
        self.tributaries = list(self.land["tributary"].unique())
        self.pathways = [*self._land_pathways(), *self._overflows()]

    def read(self, name):
        return pd.read_csv(self.folder / name)

    def _land_pathways(self):
        for row in self.land.merge(self.read(self.study["pathways"])).to_dict("records"):
            flows = self.read(self.study["hydrology"][row["segment"]][row["cover"]]["file"])
            columns = ["baseflow"] if row["path"] == "base" else ["runoff", "interflow"]
            inches = flows.filter(columns).sum(axis=1).to_numpy()
            liters = inches * row["acres"] * LITERS_PER_ACRE_INCH
            names = (row[key] for key in ("tributary", "concentration", "source", "control"))
            yield Pathway(*names, {False: liters, True: liters})

    def _overflows(self):
        for block in self.study["cso"]:
            liters = {}
            for controlled, key in [(False, "baseline"), (True, "controlled")]:
                events = self.read(block.get(key, block["baseline"])["events"])
                volumes = pd.Series(
                    events["volume (MG)"].to_numpy(), pd.to_datetime(events["date"])
                )
                liters[controlled] = LITERS_PER_MG * volumes.reindex(self.days).fillna(0).to_numpy()
            names = (block[key] for key in ("tributary", "concentration", "source", "control"))
            yield Pathway(*names, liters)

    def own(self, tributary, **traits):
        wanted = {"tributary": tributary, **traits}.items()
        return [p for p in self.pathways if all(getattr(p, key) == each for key, each in wanted)]

    def liters(self, tributary, controlled):
        return sum(pathway.liters[controlled] for pathway in self.own(tributary))

    def concentration(self, tributary, scenario):
        liters = self.liters(tributary, scenario.controlled)
        mg = sum(scenario.mg[pathway] for pathway in self.own(tributary))
        return mg / np.where(liters > 0, liters, np.nan)

    def kg_a_year(self, scenario, pathways):
        return sum(scenario.mg[pathway].sum() for pathway in pathways) / 1e6 / self.years

    def tables(self):
        """Return {table: {row's keys: {column: value}}}."""
        names = ("summary", "allocations", "criteria", "reductions", "flows", "scenarios")
        tables = {name: {} for name in names}
        for name, keys in self.study["pollutants"].items():
            pollutant = PlainPollutant(self, keys)
            for tributary in self.tributaries:
                for table, row, values in pollutant.rows(tributary):
                    tables[table][(tributary, name, *row)] = values
        for tributary in self.tributaries:
            for name, scenario in pollutant.scenarios.items():
                cfs = self.liters(tributary, scenario.controlled) / LITERS_A_DAY_PER_CFS
                tables["flows"][tributary, name] = {
                    **{"minimum": cfs.min(), "median": np.median(cfs)},
                    **{"mean": cfs.mean(), "maximum": cfs.max()},
                }
        return tables


class PlainPollutant:
    def __init__(self, model, keys):
        self.model, self.keys = model, keys
        self.criteria = [PlainCriterion(each, model.days) for each in keys.get("criteria", [])]
        margin = keys.get("margin_of_safety", {"percent": 0, "form": "added"})
        self.margin = margin["percent"] / 100
        self.allocated = 1 - self.margin * (margin["form"] == "carved")
        self.mg_l = {pathway: self._mg_l(pathway) for pathway in model.pathways}
        self.baseline, self.controlled = (
            Scenario(state, {p: p.liters[state] * self.mg_l[p] for p in model.pathways})
            for state in (False, True)
        )
        self.scenarios = {"baseline": self.baseline, "tmdl": self._tmdl()}
        for name, scenario in model.study["scenarios"].items():
            self.scenarios[name] = self._own_scenario(scenario)

    def _mg_l(self, pathway):
        if "by_tributary" in self.keys:
            own = self.model.read(self.keys["by_tributary"]).set_index("tributary")
            if not math.isnan(
                value := own.loc[pathway.tributary].get(pathway.concentration, np.nan)
            ):
                return value
        return number(self.keys["concentrations"][pathway.concentration])

    def _own_scenario(self, keys):
        def share_of(pathway):
            traits = ("control", "source", "concentration")
            return math.prod(1 - keys.get(t, {}).get(getattr(pathway, t), 0) / 100 for t in traits)

        start = self.baseline if keys.get("overflows") == "baseline" else self.controlled
        return start.times(share_of)

    def target(self, tributary):
        model, target = self.model, self.keys["target"]
        today = model.kg_a_year(self.baseline, model.own(tributary))
        if "reduction_pct" in target:
            return today * (1 - target["reduction_pct"] / 100)
        stated = target.get("load") or target["loads"][tributary]
        if "acre" in stated:
            return number(stated) * model.land.query("tributary == @tributary")["acres"].sum()
        shared = today / model.kg_a_year(self.baseline, model.pathways)
        return number(stated) * (shared if "load" in target else 1)

    def _tmdl_mg_l(self, pathway):
        if self.criteria:
            return self.allocated * min(each.limit for each in self.criteria)
        load = self.model.kg_a_year(self.controlled, self.model.own(pathway.tributary))
        return self.mg_l[pathway] * min(1, self.allocated * self.target(pathway.tributary) / load)

    def _tmdl(self):
        return Scenario(True, {p: p.liters[True] * self._tmdl_mg_l(p) for p in self.mg_l})

    def passes(self, tributary, scenario):
        if not self.criteria:
            load = self.model.kg_a_year(scenario, self.model.own(tributary))
            return load <= self.target(tributary)
        daily = self.model.concentration(tributary, scenario)
        return all(each.allows(each.values(daily), each.limit) for each in self.criteria)

    def maximum_daily(self, scenario, pathways):
        kg = sum(scenario.mg[pathway] for pathway in pathways) / 1e6
        average = self.model.kg_a_year(scenario, pathways) / 365
        way = self.keys.get("maximum_daily", {"percentile": 100})
        if "percentile" in way:
            found = np.percentile(kg, way["percentile"])
            return max(found, average) if found >= average * 365 / 366 else found
        if "multiplier" in way:
            return average * way["multiplier"]
        variance = math.log(1 + (way.get("cv") or kg.std() / (kg.mean() or 1)) ** 2)
        return average * math.exp(2.326 * math.sqrt(variance) - variance / 2)

    def rows(self, tributary):
        yield from self._allocations(tributary)
        yield from self._reductions(tributary)
        for name, scenario in self.scenarios.items():
            daily = self.model.concentration(tributary, scenario)
            for criterion in self.criteria:
                yield "criteria", (name, criterion.keys["name"]), criterion.check(daily)

    def _allocations(self, tributary):
        model, (baseline, tmdl, *_) = self.model, self.scenarios.values()
        ways = {
            "annual": model.kg_a_year,
            "average_daily": lambda *which: model.kg_a_year(*which) / 365,
            "maximum_daily": self.maximum_daily,
        }
        sources = {
            s: own for s in model.study["sources"] if (own := model.own(tributary, source=s))
        }
        for expression, way in ways.items():
            loads = {s: (way(baseline, own), way(tmdl, own)) for s, own in sources.items()}
            margin = sum(after for _, after in loads.values()) * self.margin / (1 - self.margin)
            for source, (before, after) in loads.items():
                yield "allocations", (expression, source), {"baseline": before, "tmdl": after}
            if self.margin:
                yield "allocations", (expression, "Margin of safety"), {"tmdl": margin}
            if expression == "annual":
                before, after = np.sum(list(loads.values()), axis=0)
                wla = sum(loads[s][1] for s in loads if model.study["sources"][s] == "WLA")
                totals = {"baseline": before, "wla": wla, "la": after - wla, "mos": margin}
                reduction = {"reduction_pct": max(0, 100 - 100 * after / before)}
                yield "summary", (), totals | {"tmdl": after + margin} | reduction
        for name in model.study["scenarios"]:
            for source, own in sources.items():
                load = model.kg_a_year(self.scenarios[name], own)
                yield "scenarios", (name, source), {"load": load}

    def _reductions(self, tributary):
        def needed(scenario):
            share = largest_share(lambda k: self.passes(tributary, scenario.times(lambda _: k)))
            return {"reduction_pct": 100 - 100 * share}

        own = self.model.own(tributary)
        yield "reductions", ("equal", "all"), needed(self.controlled)
        for group in {pathway.control for pathway in own}:
            alone = self.controlled.times(lambda pathway, group=group: pathway.control == group)
            yield "reductions", ("minimum", group), needed(alone)
        for pathway in own:
            left = min(1, self._tmdl_mg_l(pathway) / self.mg_l[pathway])
            yield "reductions", ("tmdl", pathway.concentration), {"reduction_pct": 100 - 100 * left}
