"""Studies with any mix of features, drawn from a seed and written as a user's files."""

import json
import random

import numpy as np
import pandas as pd

from tests.studies import PATHWAYS, depths

# Two winters and a leap day, in few enough days for the plain model to be quick.
DAYS = pd.date_range("2003-11-10", "2005-01-20", name="date")
SEASONS = [["05-01", "09-30"], ["12-01", "02-29"], ["11-20", "01-10"], ["03-15", "06-01"]]
SOURCES = {"Stormwater": "WLA", "Sewer": "WLA", "Nonpoint": "LA"}


def write_drawn_study(folder, seed):
    pick = random.Random(seed)
    files = {"land.csv": _land(pick)}
    tributaries = list(files["land.csv"]["tributary"].unique())
    study = {
        "format": 1,
        "start": f"{DAYS[0]:%Y-%m-%d}",
        "end": f"{DAYS[-1]:%Y-%m-%d}",
        "land": "land.csv",
        "pathways": "pathways.csv",
        "excluded": ["Combined"],
        "sources": SOURCES,
        "hydrology": {"East": {}, "West": {}},
    }
    for at, (segment, block) in enumerate(study["hydrology"].items()):
        for cover, flows in depths(DAYS, seed=2 * seed + at).items():
            files[f"{segment}_{cover}.csv"] = flows.reset_index()
            block[cover] = {"file": f"{segment}_{cover}.csv"}
    rain_in = files["East_paved.csv"]["runoff"].tolist()
    study["rain"], before = "rain.csv", pick.choice([[], [0, 0.5, 0]])
    dates = pd.date_range(end=DAYS[-1], periods=len(DAYS) + len(before))
    files["rain.csv"] = pd.DataFrame({"date": dates, "rain (in)": before + rain_in})
    study["cso"] = [_overflow(pick, files, tributaries) for _ in range(pick.choice([0, 1, 1, 2]))]
    study["inflow"] = [_inflow(pick, files, tributaries, at) for at in range(pick.randint(0, 2))]
    count = pick.choice([1, 2, 2, 4])
    study["load"] = [_load(pick, tributaries, count, at) for at in range(pick.choice([0, 0, 1, 2]))]
    if pick.random() < 0.7:
        study["network"], files["network.csv"] = "network.csv", _network(pick, tributaries)
    study["scenarios"] = {f"Option {at}": _scenario(pick) for at in range(pick.randint(0, 2))}
    study["pollutants"] = {
        f"P{at}": _pollutant(pick, files, study, f"P{at}") for at in range(count)
    }
    (folder / "pathways.csv").write_text(PATHWAYS)
    for name, table in files.items():
        table.to_csv(folder / name, index=False)
    (folder / "study.toml").write_text("".join(f"{k} = {toml(v)}\n" for k, v in study.items()))
    return folder / "study.toml"


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {toml(each)}' for key, each in value.items()) + "}"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def _land(pick):
    kinds = [(each, cover) for each in ("MS4", "Open") for cover in ("paved", "lawn")]
    rows = [
        (name, *kind, round(pick.uniform(1, 300), 1), pick.choice(["East", "West"]))
        for name in "ABCD"[: pick.randint(1, 4)]
        for kind in [*pick.choices(kinds, k=pick.randint(1, 5)), ("Combined", "paved")]
    ]
    return pd.DataFrame(rows, columns=["tributary", "class", "cover", "acres", "segment"])


def _overflow(pick, files, tributaries):
    def record(count, most_mg):
        name = f"overflows_{len(files)}.csv"
        dates = DAYS[sorted(pick.sample(range(len(DAYS)), count))]
        volumes = [round(pick.uniform(0.1, most_mg), 2) for _ in dates]
        files[name] = pd.DataFrame({"date": dates, "volume (MG)": volumes})
        return {"events": name, "use_dates": True}

    block = {"tributary": pick.choice(tributaries), "source": pick.choice(["Sewer", "Stormwater"])}
    block |= {"control": pick.choice(["pipe", "tunnel"]), "concentration": "sewage"}
    block["baseline"] = record(20, 12)
    return block | ({"controlled": record(4, 2)} if pick.random() < 0.8 else {})


def _scenario(pick):
    choices = {
        "control": ["pipe", "diffuse"],
        "source": list(SOURCES),
        "concentration": ["urban", "ground"],
    }
    scenario = {
        key: {pick.choice(names): pick.choice([10, 45, 80, 100])}
        for key, names in choices.items()
        if pick.random() < 0.6
    }
    return scenario | ({"overflows": "baseline"} if pick.random() < 0.3 else {})


def _network(pick, tributaries):
    order = pick.sample(tributaries, len(tributaries))
    below = [pick.choice([*order[at + 1 :] * 3, ""]) for at in range(len(order))]
    delivery = [pick.choice([np.nan, 0.5, 0.85]) for _ in order]
    return pd.DataFrame({"tributary": order, "downstream": below, "P0 delivery": delivery})


def _daily(pick, files, header, low, high):
    name, values = f"daily_{len(files)}.csv", [round(pick.uniform(low, high), 3) for _ in DAYS]
    files[name] = pd.DataFrame({"date": DAYS, header: values})
    return {"file": name}


def _inflow(pick, files, tributaries, at):
    block = {"name": f"Plant {at}", "tributary": pick.choice(tributaries), "source": "Sewer"}
    block |= {"control": "plant", "concentration": "effluent"}
    block["flow"] = pick.choice(["0.2 cfs", _daily(pick, files, "flow (cfs)", 0, 1)])
    return block | pick.choice([{}, {"design_flow": "0.9 cfs"}])


def _load(pick, tributaries, pollutants, at):
    named = pick.sample(range(pollutants), pick.randint(1, pollutants))
    return {
        **{"name": f"Bank {at}", "tributary": pick.choice(tributaries), "control": "banks"},
        **{
            "source": pick.choice(["Nonpoint", "Sewer"]),
            "timing": pick.choice(["steady", "storm"]),
        },
        "loads": {f"P{each}": f"{pick.randint(100, 9000)} kg/yr" for each in named},
    }


def _concentration(pick, files, name):
    usual = {"urban": 200, "ground": 20, "sewage": 900, "effluent": 15}[name] * pick.uniform(0.3, 2)
    forms = [
        *[f"{usual:.4g} mg/L"] * 5,
        {"monthly": [round(usual * pick.uniform(0, 3), 1) for _ in range(12)], "unit": "mg/L"},
        _daily(pick, files, "value (mg/L)", 0, 2 * usual),
    ]
    if name in ("urban", "ground"):
        forms += [f"{usual:.4g} kg/acre/yr"] * 2
        forms.append(_daily(pick, files, "value", 0, usual / 100) | {"unit": "kg/acre"})
    if name == "urban":
        washoff = {"ACQOP": round(usual / 50, 2), "SQOLIM": round(usual), "WSQOP": 0.8, "SQO": 9}
        forms += [{"washoff": washoff, "unit": "kg/acre"}] * 2
    return pick.choice(forms)


def _rule(pick, files, study, has_goal):
    rules = [{"rule": "scenario", "scenario": name} for name in study["scenarios"]]
    land = files["land.csv"].query("`class` == 'MS4'")
    if len(land):
        stated = {"Stormwater": pick.choice(["400 kg/yr", "35%"])}
        rules.append({"rule": "stated", "loads": {land["tributary"].iloc[0]: stated}})
    if has_goal:
        fixed = [{}, {"Sewer": 0}, {"Sewer": 80}, {"Nonpoint": 50, "Sewer": 95}]
        rules += [{"rule": "equal", "fixed": each} for each in fixed]
    return {"tmdl": pick.choice(rules)} if rules else {}


def _pollutant(pick, files, study, name):
    tributaries = list(files["land.csv"]["tributary"].unique())
    names = [
        "urban",
        "ground",
        *["sewage"] * bool(study["cso"]),
        *["effluent"] * bool(study["inflow"]),
    ]
    values = {each: _concentration(pick, files, each) for each in names}
    pollutant = {"unit": "mg/L", "load_unit": "kg", "concentrations": values}
    if pick.random() < 0.4 and isinstance(values["urban"], str):
        pollutant["by_tributary"] = file = f"own_{len(files)}.csv"
        own = [pick.choice([np.nan, 35.0, 510.0]) for _ in tributaries]
        files[file] = pd.DataFrame({"tributary": tributaries, "urban": own})
    goal = pick.choice([*["criteria"] * 7, *["target"] * 3, None])
    if goal == "criteria":
        days = pick.choice([1, 4, 30])  # criteria of one length can be mistaken for each other
        pollutant["criteria"] = [
            _criterion(pick, at, days, tributaries) for at in range(pick.randint(1, 3))
        ]
    elif goal == "target":
        loads = {each: f"{pick.randint(500, 90_000)} kg/yr" for each in tributaries}
        pollutant["target"] = pick.choice(
            [
                {"reduction_pct": pick.choice([5, 40, 85])},
                {"load": "30000 kg/yr"},
                {"load": "150 kg/acre/yr"},
                {"loads": loads},
            ]
        )
    has_load = any(name in each["loads"] for each in study["load"])
    if pick.random() < 0.5 or (has_load and goal == "criteria"):
        pollutant |= _rule(pick, files, study, goal)
    if pick.random() < 0.2:
        pollutant["reserve_pct"] = 5
    if pick.random() < 0.4:
        pollutant["margin_of_safety"] = {"percent": 10, "form": pick.choice(["carved", "added"])}
    if pick.random() < 0.4:
        ways = [{"percentile": 95}, {"cv": 0.6}, {"simulated_cv": True}, {"multiplier": 3}]
        pollutant["maximum_daily"] = pick.choice(ways)
    return pollutant


def _criterion(pick, at, days, tributaries):
    kinds = [
        {"days": days},
        {"days": days},
        {"days": days, "allowed_pct": 15},
        {"days": 1, "allowed_pct": 10, "within_days": 30},
        {"days": days, "statistic": "geometric_mean"},
        {"days": days, "statistic": "geometric_mean", "floor": "12 mg/L"},
        {"days": days, "once_in_years": 0.1},
        {"days": min(days, 4), "once_in_years": 0.2, "cluster_cap": pick.choice([2, 5])},
        {"days": 1, "allowed_days": 7},
        {"days": 1, "allowed_days": 2, "within_days": 30},
    ]
    criterion = {"name": f"C{at}", "limit": f"{pick.uniform(15, 180):.4g} mg/L"}
    if pick.random() < 0.4:
        own = pick.sample(tributaries, pick.randint(1, len(tributaries)))
        criterion["limits"] = {name: f"{pick.uniform(15, 180):.4g} mg/L" for name in own}
    if pick.random() < 0.3:
        criterion["weather"] = pick.choice(["wet", "dry"])
        criterion["wet_day"] = {"rain": "0.2 in", "days_after": pick.choice([0, 3])}
    return criterion | pick.choice(kinds) | pick.choice([{}, {"season": pick.choice(SEASONS)}])
