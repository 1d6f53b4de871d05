"""The receiving-water model against four Maryland PCB TMDLs, and against a stiff integrator."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from stpm.allocation import Z_99, MarginOfSafety, lognormal_multiplier
from stpm.receiving.allocation import Allowance, waterbody_allocations
from tributaries import Waterbody, WaterbodyResults, load_waterbody
from tributaries.examples import FOLDER
from validation.markdown import page, table
from validation.random_networks import disagreement, random_simulation

PLANT_MULTIPLIER = lognormal_multiplier(0.6)
# The published tables, in g/yr: baseline, then TMDL.
ELK = [
    Allowance("Atmosphere", "LA", 58.4, 58.4),
    Allowance("Non-regulated runoff", "LA", 115.2, 58.0),
    Allowance("Big Elk Creek, Maryland", "LA", 33.6, 16.9),
    Allowance("Big Elk Creek, Pennsylvania", "LA", 67.6, 34.0),
    Allowance("Delaware", "LA", 3.2, 1.6),
    Allowance("Pennsylvania", "LA", 19.8, 10.0),
    Allowance("Contaminated sites", "LA", 0.9, 0.9),
    Allowance("Treatment plants", "WLA", 14.5, 0.9, multiplier=PLANT_MULTIPLIER),
    Allowance("Stormwater", "WLA", 20.9, 10.5),
]
LAKE_ROLAND = [
    Allowance("Atmosphere", "LA", 6.4, 2.5),
    Allowance("Non-regulated runoff", "LA", 28.9, 20.5),
    Allowance("Contaminated sites", "LA", 0.2, 0.2),
    Allowance("WWTP", "WLA", 0.014, 0.014, multiplier=PLANT_MULTIPLIER),
    Allowance("Baltimore County", "WLA", 24.9, 17.6),
    Allowance("Baltimore City", "WLA", 0.098, 0.069),
]
NETWORKS = 40

Row = tuple[str, str, float]
"""What is compared, the published figure as it is printed, and ours."""


def example(name: str) -> Waterbody:
    return load_waterbody(FOLDER / name / "waterbody.toml")


def published_table(rows: list[Allowance], multiplier: float) -> pd.DataFrame:
    """Return the table for published allocations, of whose total the margin is 5%."""
    margin = MarginOfSafety(0.05, "added")
    return waterbody_allocations(rows, mass_unit="g", margin=margin, multiplier=multiplier)


def misplaced_multiplier(cv: float) -> float:
    """Return the multiplier with ln(CV^2 + 1) taken as s, where it should be s^2."""
    s = math.log1p(cv**2)
    return math.exp(Z_99 * s - s**2 / 2)


def total(allocations: pd.DataFrame, expression: str = "annual", column: str = "tmdl") -> float:
    return float(allocations.loc[allocations["expression"] == expression, column].sum())


def annual(allocations: pd.DataFrame, column: str) -> dict[str, float]:
    rows = allocations[allocations["expression"] == "annual"]
    return dict(zip(rows["source"], rows[column], strict=True))


def days(results: WaterbodyResults) -> dict[str, float]:
    return dict(zip(results.recovery["medium"], results.recovery["days"], strict=True))


def sediment_on(results: WaterbodyResults, day: float) -> float:
    curve = results.concentrations.query("scenario == 'tmdl' and medium == 'sediment'")
    return float(np.interp(day, curve["day"], curve["concentration"]))


def _compared(rows: list[Row]) -> str:
    def cells(what: str, printed: str, ours: float) -> list[str]:
        return [what, printed, f"{ours / float(printed.replace(',', '')) - 1:+z.2%}"]

    return table(["Figure", "Published", "stpm's difference"], (cells(*row) for row in rows))


def _open_water_rows(results: WaterbodyResults, published: Mapping[str, list[str]]) -> list[Row]:
    return [
        (f"{source}, {label}, g/yr", printed, annual(results.allocations, column)[source])
        for source, figures in published.items()
        for printed, (label, column) in zip(
            figures, (("baseline", "baseline"), ("TMDL", "tmdl")), strict=True
        )
    ]


def _northeast() -> list[str]:
    river = example("northeast-river")
    results, larger = river.run(), river.run(scale={"WWTP": 10})
    loads = {"Chesapeake Bay": ["5,847.6", "480.5"], "Bottom sediment": ["2,248.0", "306.8"]}
    rows = [
        ("Sediment recovery, days", "13,572", days(results)["sediment"]),
        ("Water on that day, ng/L", "0.154", results.recovery["at_recovery"].iloc[0]),
        ("Days added by ten times the WWTP", "48", larger.recovery_days - results.recovery_days),
        *_open_water_rows(results, loads),
        ("Baseline total, g/yr", "8,274", total(results.allocations, column="baseline")),
        ("TMDL, g/yr", "1,072", total(results.allocations)),
        ("Maximum daily load, g/d", "6.23", total(results.allocations, "maximum_daily")),
    ]
    return ["### Northeast River", _compared(rows)]


def _lake_roland() -> list[str]:
    lake = example("lake-roland")
    results = lake.run()
    rows: list[Row] = [
        (
            f"Recovery at {percent}% reduction, days",
            printed,
            lake.run(reduction_pct=percent).recovery_days,
        )
        for percent, printed in ((29, "6,817"), (50, "2,813"), (100, "1,378"))
    ]
    rows += [
        ("Atmosphere's allocation, g/yr", "2.5", annual(results.allocations, "tmdl")["Atmosphere"]),
        ("Baseline total, g/yr", "60.5", total(results.allocations, column="baseline")),
        ("TMDL, g/yr", "43.0", total(results.allocations)),
    ]
    today = lake.run(reduction_pct=0).recovery.iloc[0]
    return [
        "### Lake Roland",
        f"At today's load the water settles at {today['final']:.2f} ng/L against an endpoint of "
        f"{today['endpoint']:.2f}, so it never recovers, as published. The least reduction is "
        f"{results.least_reductions['reduction_pct'].iloc[0]:.1f}%; the draft gives the next whole "
        "number, 29%. The sediment starts at 84.32 ng/g, the mean of its four samples, and not at "
        "the 91.88 of the draft's appendix, which does not reproduce the draft's own times.",
        _compared(rows),
    ]


def _sassafras() -> list[str]:
    river = example("sassafras-river")
    results = river.run()
    found = days(results)
    loads = {"Chesapeake Bay": ["5,133.2", "390.1"], "Bottom sediment": ["4,496.1", "463.2"]}
    rows = [
        ("Water recovery, days", "13,996", found["water"]),
        ("Sediment on that day, ng/g", "2.29", sediment_on(results, found["water"])),
        *_open_water_rows(results, loads),
        ("TMDL, g/yr", "1,112.6", total(results.allocations)),
    ]
    return [
        "### Sassafras River",
        "The report's map and calibrated values are not available. The links between segments and "
        "the starting concentrations are assumed, and flow and loads are shared by area.",
        _compared(rows),
        "The baseline bay load is no test, because the dispersion was chosen from it. **The "
        "sediment does not match.** In the published run it has met its endpoint of 2.34 ng/g when "
        f"the water recovers; here it takes {found['sediment']:,.0f} days. The bay and the "
        "sediment are allocated their loads on that later day, so those rows and the TMDL differ "
        "too.",
    ]


def _elk() -> list[str]:
    allocations = published_table(ELK, 1.88)
    return [
        "### Elk River",
        f"""Only the arithmetic of its allocation table can be checked. stpm gets a baseline of
        {total(allocations, column="baseline"):.1f} g/yr, a margin of safety of
        {annual(allocations, "tmdl")["Margin of safety"]:.2f} and a TMDL of
        {total(allocations):.1f}, against 334.1, 10.1 and 201.3.""",
    ]


def _maximum_daily() -> list[str]:
    rows = []
    for name, sources, cv, used, printed in (
        ("Elk River", ELK, 0.58, 1.88, "1.051"),
        ("Lake Roland", LAKE_ROLAND, 0.76, 2.62, "0.32"),
    ):
        right = lognormal_multiplier(cv)
        loads = (total(published_table(sources, each), "maximum_daily") for each in (used, right))
        multipliers = (f"{each:.2f}" for each in (used, misplaced_multiplier(cv), right))
        rows.append([name, f"{cv}", *multipliers, printed, *(f"{each:.3f}" for each in loads)])
    headers = ["Report", "CV", "Its multiplier", "With s misplaced", "Right multiplier"]
    headers += ["Its load, g/d", "stpm, its multiplier", "stpm, right multiplier"]
    return [
        "### Maximum daily loads in the Elk River and Lake Roland reports",
        "The lognormal multiplier is exp(z s - s^2 / 2), with s^2 = ln(CV^2 + 1). These two "
        "reports take ln(CV^2 + 1) as s, which makes their maximum daily loads too low. stpm uses "
        "the right formula; `maximum_daily = { multiplier = 1.88 }` follows a report.",
        table(headers, rows),
        "Rounding would explain the differences that remain with a report's own multiplier.",
    ]


def _random_networks() -> list[str]:
    worst = np.max([disagreement(random_simulation(seed)) for seed in range(NETWORKS)], axis=0)
    return [
        "### Random networks",
        f"""On {NETWORKS} synthetic networks of up to 12 segments, run for 10,000 days, the largest
        relative difference from SciPy's Radau integrator is {worst[0]:.0e} in concentration and
        {worst[1]:.0e} in the mass lost. The mass budget closes within {worst[2]:.0e}.""",
    ]


def section(reference: Path) -> str:
    return page(
        "## Receiving waters",
        "The published figures are from the Maryland Department of the Environment's PCB TMDLs for "
        "the Northeast River (2009), Sassafras River (2011), Lake Roland (2013 draft) and Elk "
        "River (2014). The first three are bundled examples.",
        *_northeast(),
        *_lake_roland(),
        *_sassafras(),
        *_elk(),
        *_maximum_daily(),
        *_random_networks(),
    )
