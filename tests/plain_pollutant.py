"""One pollutant of the second model: its loads, its TMDL and its rows of each table."""

import math
from dataclasses import dataclass

import numpy as np

from tests.plain_criteria import PlainCriterion, number

FLOWS = ("baseline", "controlled", "design")


@dataclass
class Scenario:
    flows: str
    mg: dict
    """A day, by pathway."""

    def times(self, share_of):
        return Scenario(self.flows, {p: mg * share_of(p) for p, mg in self.mg.items()})


def largest_share(passes):
    if passes(1):
        return 1
    low, high = 0, 1
    for _ in range(44):
        middle = (low + high) / 2
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low


class PlainPollutant:
    def __init__(self, model, name, keys):
        self.model, self.name, self.keys = model, name, keys
        self.pathways = [p for p in model.pathways if not p.block or name in p.block["loads"]]
        self.criteria = [PlainCriterion(each, model) for each in keys.get("criteria", [])]
        usual = "limit" if self.criteria else "equal" if "target" in keys else None
        self.rule = keys.get("tmdl", {}).get("rule", usual)
        margin = keys.get("margin_of_safety", {"percent": 0, "form": "added"})
        self.margin, self.reserve = margin["percent"] / 100, keys.get("reserve_pct", 0) / 100
        tmdl_over_capacity = 1 if margin["form"] == "carved" else 1 / (1 - self.margin)
        self.allocated = tmdl_over_capacity * (1 - self.margin - self.reserve)
        self.today = {
            flows: Scenario(flows, {p: self._mg(p, flows) for p in self.pathways})
            for flows in FLOWS
        }
        own = {name: self._own_scenario(each) for name, each in model.study["scenarios"].items()}
        self.scenarios = {"baseline": self.today["baseline"], "tmdl": self._tmdl(own), **own}

    def own(self, tributary, **traits):
        wanted = {"tributary": tributary, **traits}.items()
        return [p for p in self.pathways if all(getattr(p, key) == each for key, each in wanted)]

    def _mg(self, pathway, flows):
        model, liters = self.model, pathway.liters[flows]
        if pathway.block:
            storm = [
                p.liters[flows]
                for p in self.own(pathway.tributary)
                if p.land and p.land["path"] == "storm"
            ]
            pattern = sum(storm) if pathway.block["timing"] == "storm" else np.ones(len(liters))
            return (
                1e6
                * number(pathway.block["loads"][self.name])
                * model.years
                * pattern
                / pattern.sum()
            )
        stated = self.keys["concentrations"][pathway.concentration]
        if "by_tributary" in self.keys and pathway.concentration == "urban":
            own = model.read(self.keys["by_tributary"]).set_index("tributary")["urban"][
                pathway.tributary
            ]
            stated = stated if math.isnan(own) else f"{own} {stated.split()[1]}"
        if "acre" not in str(stated):
            return liters * model.daily(stated)
        kind = ("tributary", "class", "cover", "segment", "concentration")
        paths = [
            p for p in self.pathways if p.land and all(p.land[k] == pathway.land[k] for k in kind)
        ]
        together, acres = sum(p.liters[flows] for p in paths), pathway.land["acres"]
        if isinstance(stated, str):
            return 1e6 * number(stated) * acres * model.years * liters / together.sum()
        kg = model.daily(stated) if "file" in stated else self._washoff(stated["washoff"], pathway)
        share = np.divide(
            liters,
            together,
            out=np.full(len(liters), float(pathway is paths[0])),
            where=together > 0,
        )
        return 1e6 * kg * acres * share

    @staticmethod
    def _washoff(keys, pathway):
        store, washed = keys["SQO"], []
        for inches in pathway.land["runoff"]:
            store += keys["ACQOP"] * (1 - store / keys["SQOLIM"])
            washed.append(store - store * math.exp(-2.30 * inches / keys["WSQOP"]))
            store -= washed[-1]
        return np.array(washed)

    def _own_scenario(self, keys):
        def share_of(pathway):
            traits = ("control", "source", "concentration")
            return math.prod(1 - keys.get(t, {}).get(getattr(pathway, t), 0) / 100 for t in traits)

        return self.today["design" if keys.get("overflows") == "baseline" else "controlled"].times(
            share_of
        )

    def kg_a_year(self, scenario, pathways):
        return sum(scenario.mg[pathway].sum() for pathway in pathways) / 1e6 / self.model.years

    def target(self, tributary):
        target, baseline = self.keys["target"], self.today["baseline"]
        today = self.kg_a_year(baseline, self.own(tributary))
        if "reduction_pct" in target:
            return today * (1 - target["reduction_pct"] / 100)
        stated = target.get("load") or target["loads"][tributary]
        if "acre" in stated:
            land = self.model.land
            return number(stated) * land["acres"][land["tributary"] == tributary].sum()
        return number(stated) * (
            today / self.kg_a_year(baseline, self.pathways) if "load" in target else 1
        )

    def _tmdl(self, scenarios):
        keys, today = self.keys.get("tmdl", {}), self.today["controlled"]
        if self.rule == "limit":
            limits = dict.fromkeys(self.model.tributaries, math.inf)
            for outlet in limits:
                for name in self.model.upstream(outlet):
                    limits[name] = min(limits[name], *(e.limits[outlet] for e in self.criteria))
            mg = {p: p.liters["controlled"] * limits[p.tributary] for p in self.pathways}
            return Scenario("controlled", mg).times(lambda _: self.allocated)
        if self.rule == "scenario":
            return scenarios[keys["scenario"]]
        if self.rule == "stated":
            return today.times(lambda pathway: self._stated_share(keys["loads"], pathway))
        if self.rule is None:
            return today.times(lambda _: math.nan)
        fixed, common = {s: 1 - pct / 100 for s, pct in keys.get("fixed", {}).items()}, {}

        capped = self.allocated < 1 and any("cluster_cap" in each.keys for each in self.criteria)

        def with_share(share):
            return today.times(lambda p: fixed.get(p.source, common.get(p.tributary, share)))

        for name in sorted(self.model.tributaries, key=lambda t: len(self.model.upstream(t))):
            common[name] = largest_share(
                lambda k, name=name: (
                    self.passes(name, with_share(k).times(lambda _: 1 / self.allocated))
                    and (not capped or self.passes(name, with_share(k)))
                )
            )
        return with_share(None)

    def _stated_share(self, loads, pathway):
        stated = loads.get(pathway.tributary, {}).get(pathway.source, "0%")
        if stated.endswith("%"):
            return 1 - float(stated[:-1]) / 100
        own = self.own(pathway.tributary, source=pathway.source)
        return number(stated) / self.kg_a_year(self.today["controlled"], own)

    def reaching(self, tributary, scenario):
        shares = self.model.upstream(tributary, self.name)
        return {
            p: shares[p.tributary] * mg for p, mg in scenario.mg.items() if p.tributary in shares
        }

    def concentration(self, tributary, scenario):
        liters = self.model.liters(tributary, scenario.flows)
        return sum(self.reaching(tributary, scenario).values()) / np.where(
            liters > 0, liters, np.nan
        )

    def passes(self, tributary, scenario):
        if not self.criteria:
            return self.kg_a_year(scenario, self.own(tributary)) <= self.target(tributary)
        daily = self.concentration(tributary, scenario)
        return all(
            each.allows_from(each.values(daily), each.limits[tributary] * (1 + 1e-13))
            for each in self.criteria
        )

    def maximum_daily(self, scenario, pathways):
        kg = sum(scenario.mg[pathway] for pathway in pathways) / 1e6
        average = self.kg_a_year(scenario, pathways) / 365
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
            daily = self.concentration(tributary, scenario)
            for criterion in self.criteria:
                yield "criteria", (name, criterion.keys["name"]), criterion.check(daily, tributary)
        arriving = {
            name: Scenario("", self.reaching(tributary, self.scenarios[name]))
            for name in ("baseline", "tmdl")
        }
        for source in {pathway.source for pathway in arriving["baseline"].mg}:
            own = [pathway for pathway in arriving["baseline"].mg if pathway.source == source]
            yield (
                "cumulative",
                (source,),
                {name: self.kg_a_year(each, own) for name, each in arriving.items()},
            )

    def _allocations(self, tributary):
        study, (baseline, tmdl, *_) = self.model.study, self.scenarios.values()
        ways = {
            "annual": self.kg_a_year,
            "average_daily": lambda *which: self.kg_a_year(*which) / 365,
            "maximum_daily": self.maximum_daily,
        }
        sources = {s: own for s in study["sources"] if (own := self.own(tributary, source=s))}
        for expression, way in ways.items():
            loads = {s: (way(baseline, own), way(tmdl, own)) for s, own in sources.items()}
            total = sum(after for _, after in loads.values()) / (1 - self.margin - self.reserve)
            for source, (before, after) in loads.items():
                yield "allocations", (expression, source), {"baseline": before, "tmdl": after}
            for name, share in [
                ("Margin of safety", self.margin),
                ("Reserve for future growth", self.reserve),
            ]:
                if share and self.rule:
                    yield "allocations", (expression, name), {"tmdl": share * total}
            if expression == "annual":
                before, after = np.sum(list(loads.values()), axis=0)
                wla = 0 * total + sum(loads[s][1] for s in loads if study["sources"][s] == "WLA")
                totals = {
                    "baseline": before,
                    "wla": wla,
                    "la": after - wla,
                    "mos": self.margin * total,
                }
                yield (
                    "summary",
                    (),
                    totals
                    | {"tmdl": total, "reduction_pct": np.maximum(0, 100 - 100 * after / before)},
                )
        for name in study["scenarios"]:
            for source, own in sources.items():
                yield (
                    "scenarios",
                    (name, source),
                    {"load": self.kg_a_year(self.scenarios[name], own)},
                )

    def _reductions(self, tributary):
        def needed(scenario):
            share = largest_share(lambda k: self.passes(tributary, scenario.times(lambda _: k)))
            return {"reduction_pct": 100 - 100 * share}

        today, tmdl = self.today["controlled"], self.scenarios["tmdl"]
        if self.criteria or "target" in self.keys:
            yield "reductions", ("equal", "all"), needed(today)
            counted = self.reaching(tributary, today) if self.criteria else self.own(tributary)
            for group in {pathway.control for pathway in counted}:
                alone = today.times(lambda pathway, group=group: pathway.control == group)
                yield "reductions", ("minimum", group), needed(alone)
        for name in {pathway.concentration for pathway in self.own(tributary) if self.rule}:
            own = self.own(tributary, concentration=name)
            left = self.kg_a_year(tmdl, own) / self.kg_a_year(self.today[tmdl.flows], own)
            yield "reductions", ("tmdl", name), {"reduction_pct": max(0, 100 - 100 * left)}
