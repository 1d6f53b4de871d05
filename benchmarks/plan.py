"""The least-cost plan for 5,000 synthetic candidate sites, 50 tributaries and 3 pollutants.

Each figure is the whole `stpm plan` command on 12 years of daily flows: reading, the search, the
cost curves, the daily model and writing. Every site is all-or-nothing and has its own cost, and
all of them are alternatives or in series with others on the same land.
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import STPM, Row, show, timed

TRIBUTARIES, PARCELS, SEED = 50, 25, 6
ACRES = {"impervious": 150, "turf": 200}
MILESTONES = "milestones = { 2032 = 20, 2036 = 60, 2040 = 100 }"
BUDGET, TIGHT_BUDGET = "40_000_000", "20_000_000"  # the cheapest plan would overspend the second
GOALS = {
    "reduce each load by 25%": "reduction_pct = 25",
    "the most for a budget": "annual_budget = 20_000_000",
    "WLAs out of reach": "wla = true",
    "three milestones on the total": f"reduction_pct = 25\npooled = true\n{MILESTONES}",
    "three milestones in each tributary": f"reduction_pct = 25\n{MILESTONES}",
}
STUDY = """format = 1
start = 2001-01-01
end = 2012-12-31
land = "land.csv"
pathways = "pathways.csv"
sources = { Stormwater = "WLA", Groundwater = "LA" }
hydrology.All = { impervious = { file = "impervious.csv" }, turf = { file = "turf.csv" } }
"""
POLLUTANT = """
[pollutants.{name}]
unit = "mg/L"
load_unit = "lb"
concentrations = {{ paved = "{paved} mg/L", lawn = "{lawn} mg/L", ground = "{ground} mg/L" }}
criteria = [{{ name = "Monthly", limit = "{limit} mg/L", days = 30 }}]
"""
LEVELS = {"TN": (2, 3.5, 1.5, 0.6), "TP": (0.25, 0.6, 0.04, 0.05), "TSS": (110, 50, 4, 10)}
PATHWAYS = """class,cover,path,concentration,source,control
MS4,impervious,storm,paved,Stormwater,pipe
MS4,turf,storm,lawn,Stormwater,pipe
MS4,turf,base,ground,Groundwater,diffuse
"""
PRACTICES = """\
practice,stage,drawdown,curve,TN removal,TP removal,TSS removal,TSS effluent (mg/L),\
upkeep_per_acre,life
Bioretention,1,2,,20,25,50,,1500,25
Swale,1,,runoff reduction,,,,,900,20
Filter,1,,,30,60,85,15,1400,25
Pond,2,,treatment,,,,,500,35
"""
CAPITAL_PER_ACRE = {"Bioretention": 80_000, "Swale": 60_000, "Filter": 50_000, "Pond": 35_000}
PLAN = """format = 1
study = "study.toml"
practices = "practices.csv"
sites = "sites.csv"
discount_rate_pct = 3
synthetic = ["Every input is synthetic."]
schedule = { first_year = 2030, capital_per_year = BUDGET }
"""


def write_plan(folder: Path) -> Path:
    random = np.random.default_rng(SEED)
    days = pd.date_range("2001-01-01", "2012-12-31", name="date")
    rain = np.where(random.random(len(days)) < 0.3, random.exponential(0.35, len(days)), 0)
    pd.DataFrame({"runoff": 0.9 * rain}, days).to_csv(folder / "impervious.csv")
    turf = {"runoff": 0.6 * np.maximum(rain - 0.4, 0), "interflow": rain / 20, "baseflow": 0.015}
    pd.DataFrame(turf, days).to_csv(folder / "turf.csv")
    land, sites = [], []
    for stream in (f"Stream {number}" for number in range(TRIBUTARIES)):
        land += [(stream, "MS4", cover, acres) for cover, acres in ACRES.items()]
        shares = {cover: 0.9 * random.dirichlet(np.full(PARCELS, 3.0)) for cover in ACRES}
        for number in range(PARCELS):
            parcel = f"{stream} lot {number}"
            for practice, usual in CAPITAL_PER_ACRE.items():
                reach = 1 if practice == "Pond" else random.choice([0.6, 1])
                acres = {cover: reach * ACRES[cover] * shares[cover][number] for cover in ACRES}
                depth_in = np.nan if practice == "Filter" else random.uniform(0.5, 1.5)
                capital = round(usual * sum(acres.values()) * random.lognormal(0, 0.4))
                site = (f"{parcel} {practice}", practice, "candidate", parcel, depth_in, capital)
                sites += [(*site, stream, "MS4", *each) for each in acres.items()]
    where = ["tributary", "class", "cover", "acres"]
    pd.DataFrame(land, columns=where).to_csv(folder / "land.csv", index=False)
    what = ["site", "practice", "status", "parcel", "depth", "capital"]
    pd.DataFrame(sites, columns=what + where).to_csv(folder / "sites.csv", index=False)
    study = STUDY + "".join(
        POLLUTANT.format(name=name, paved=paved, lawn=lawn, ground=ground, limit=limit)
        for name, (paved, lawn, ground, limit) in LEVELS.items()
    )
    texts = {"study.toml": study, "pathways.csv": PATHWAYS, "practices.csv": PRACTICES}
    for name, text in (texts | {"plan.toml": PLAN.replace("BUDGET", BUDGET)}).items():
        (folder / name).write_text(text, "utf-8")
    return folder / "plan.toml"


def measure() -> list[Row]:
    sites, found = TRIBUTARIES * PARCELS * len(CAPITAL_PER_ACRE), []
    with tempfile.TemporaryDirectory() as scratch:
        plan, out = write_plan(Path(scratch)), Path(scratch, "results")
        for goal, keys in GOALS.items():
            budget = TIGHT_BUDGET if "pooled" in keys else BUDGET
            plan.write_text(f"{PLAN}[goal]\n{keys}\n".replace("BUDGET", budget), "utf-8")
            seconds = timed(*STPM, "plan", plan, "--out", out, repeats=1).seconds
            outcome = json.loads((out / "run.json").read_text("utf-8"))["settings"]["outcome"]
            found.append(
                (
                    f"Plan, {sites:,} sites, {TRIBUTARIES} tributaries, 3 pollutants: {goal}",
                    f"{seconds:.0f} s, within {outcome['optimality_gap_pct']:.2f}% of optimal",
                    "under 60 s, within 1%",
                )
            )
    return found


if __name__ == "__main__":
    show(measure)
