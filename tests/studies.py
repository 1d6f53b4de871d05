"""Small synthetic studies for tests, and a plain day-by-day model to check the engine against."""

import io
import math
from pathlib import Path

import numpy as np
import pandas as pd

import stpm

# From the definitions: 43,560 square feet to the acre, 12 inches to the foot, 2.54 cm to the inch.
LITERS_PER_ACRE_INCH = 43_560 * 144 * 2.54**3 / 1000

PATHWAYS = """class,cover,path,concentration,source,control
MS4,paved,storm,urban,Stormwater,pipe
MS4,lawn,storm,urban,Stormwater,pipe
MS4,lawn,base,ground,Nonpoint,diffuse
Open,paved,storm,urban,Nonpoint,diffuse
Open,lawn,storm,ground,Nonpoint,diffuse
Open,lawn,base,ground,Nonpoint,diffuse
"""
LAND = [
    ("Alder", "MS4", "paved", 30),
    ("Alder", "MS4", "lawn", 50),
    ("Alder", "Open", "lawn", 20),
    ("Birch", "Open", "paved", 5),
    ("Birch", "Open", "lawn", 90),
    ("Cedar", "MS4", "paved", 12),  # no base flow, so it runs dry
]
POLLUTANT = """
[pollutants.Zinc]
unit = "ug/L"
load_unit = "kg"
concentrations = { urban = "0.2 mg/L", ground = "30 ug/L" }
criteria = [
    { name = "Chronic", limit = "20 ug/L", days = 30 },
    { name = "Acute", limit = "120 ug/L", days = 1 },
]
"""
STUDY = """format = 1
name = "Test streams"
start = {start}
end = {end}
land = "land.csv"
pathways = "pathways.csv"
{top}
[sources]
Stormwater = "WLA"
{sewer}Nonpoint = "LA"

[hydrology.Town]
paved = {{ file = "paved.csv" }}
lawn = {{ file = "lawn.csv" }}
"""


def depths(days, seed=0):
    random = np.random.default_rng(seed)
    rain = np.where(random.random(len(days)) < 0.3, random.exponential(0.4, len(days)), 0).round(3)
    base = (0.005 + 0.02 * random.random(len(days))).round(5)
    return {
        "paved": pd.DataFrame({"runoff": rain}, days),
        "lawn": pd.DataFrame(
            {"runoff": np.maximum(rain - 0.5, 0), "interflow": rain / 10, "baseflow": base}, days
        ),
    }


def write_study(folder, *, land=LAND, top="", tables=POLLUTANT, end="2004-12-31", seed=0):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    days = pd.date_range("2003-01-01", end, name="date")
    for cover, frame in depths(days, seed).items():
        frame.to_csv(folder / f"{cover}.csv")
    frame = pd.DataFrame(land, columns=["tributary", "class", "cover", "acres"])
    frame.to_csv(folder / "land.csv", index=False)
    (folder / "pathways.csv").write_text(PATHWAYS)
    sewer = 'Sewer = "WLA"\n' * ("Sewer" in tables)
    text = STUDY.format(start="2003-01-01", end=end, top=top, sewer=sewer) + tables
    (folder / "study.toml").write_text(text, "utf-8")
    return folder / "study.toml"


def zinc(name="Zinc", **changes):
    """Return the pollutant of `POLLUTANT`."""
    criteria = [stpm.Criterion("Chronic", 20, days=30), stpm.Criterion("Acute", 120, days=1)]
    stated = {"concentrations": {"urban": "0.2 mg/L", "ground": 30}, "criteria": criteria}
    return stpm.Pollutant(name, **{"unit": "ug/L", "load_unit": "kg", **stated, **changes})


def arguments(**changes):
    """Return the study that `write_study` writes, as the arguments of `stpm.Model`."""
    flows = depths(pd.date_range("2003-01-01", "2004-12-31"))
    return {
        "land": pd.DataFrame(LAND, columns=["tributary", "class", "cover", "acres"]),
        "pathways": pd.read_csv(io.StringIO(PATHWAYS)),
        "hydrology": {("Town", cover): each for cover, each in flows.items()},
        "sources": {"Stormwater": "WLA", "Nonpoint": "LA"},
        "pollutants": [zinc()],
    } | changes


def replace_in(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


def plain_daily(folder, tributary, strength):
    """Return liters and amount by source and day; `strength(pathway)` is the amount in a liter."""
    land = pd.read_csv(folder / "land.csv").merge(pd.read_csv(folder / "pathways.csv"))
    liters, amounts = {}, {}
    for row in land[land["tributary"] == tributary].to_dict("records"):
        flows = pd.read_csv(folder / f"{row['cover']}.csv", index_col=0, parse_dates=True)
        columns = ["baseflow"] if row["path"] == "base" else ["runoff", "interflow"]
        volume = flows.filter(columns).sum(axis=1) * row["acres"] * LITERS_PER_ACRE_INCH
        liters[row["source"]] = liters.get(row["source"], 0) + volume
        amounts[row["source"]] = amounts.get(row["source"], 0) + volume * strength(row)
    return pd.DataFrame(liters), pd.DataFrame(amounts)


def plain_concentration(folder, tributary, strength):
    liters, amounts = plain_daily(folder, tributary, strength)
    return amounts.sum(axis=1) / liters.sum(axis=1)


def plain_windows(series, days, *, floor=None, months=range(1, 13)):
    """Return each counted window's mean by its first day; geometric if there is a floor."""
    values, dates, found = series.tolist(), series.index, {}
    in_season = [month in months for month in dates.month]
    for first in range(len(values) - days + 1):
        wet = [each for each in values[first : first + days] if not math.isnan(each)]
        if wet and all(in_season[first : first + days]):
            if floor is None:
                found[first] = sum(wet) / len(wet)
            else:
                found[first] = math.exp(sum(math.log(max(each, floor)) for each in wet) / len(wet))
    return pd.Series(list(found.values()), dates[list(found)], dtype=float)


def pick(table, **keys):
    """Return the one row that has these values."""
    for column, value in keys.items():
        table = table[table[column] == value]
    assert len(table) == 1, table
    return table.iloc[0]
