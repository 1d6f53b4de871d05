"""Calibration on four gauged basins, with one set of defaults, and on flows of known parameters."""

import json
import tempfile
from pathlib import Path

import pandas as pd

import tributaries
from stpm.monitoring.goodness import nash_sutcliffe
from tributaries import Calibration, calibrate, load_study
from validation.markdown import page, table

# The last day that is fitted, and whether the rain is PRISM's, whose day ends at 12:00 UTC.
BASINS = {
    "01654000": ("2006-12-31", True),
    "01646000": ("2006-12-31", True),
    "12010000": ("2003-09-30", False),
    "09035900": ("2003-09-30", False),
}
SNOWY_PCT = 10
"""Of the precipitation below freezing: the share at which a study without snow gets a warning."""
_PUBLISHED = ("SAC-SMA with Snow-17", "National Water Model", "LSTM")

_SYNTHETIC_WEATHER = Path(tributaries.__file__).parent / "examples" / "rock-creek" / "weather.csv"
# Invented, and far from the presets. The covers do not differ as the presets' covers do.
KNOWN = {
    "weather": "rain_factor = 1.08\npet_factor = 0.9",
    "impervious": "RETSC = 0.05",
    "turf": "LZSN = 5, INFILT = 0.09, UZSN = 0.5, INTFW = 1.5, IRC = 0.6, AGWRC = 0.985",
    "forest": "LZSN = 7, INFILT = 0.15, UZSN = 0.8, IRC = 0.7, AGWRC = 0.99, DEEPFR = 0.15",
}

_STUDY = """format = 1
name = "{name}"
start = {start}
end = {end}
land = "land.csv"
pathways = "pathways.csv"
sources = {{ Land = "LA" }}

[weather]
{weather}

[hydrology.Basin]
{entries}

[pollutants.Tracer]
unit = "mg/L"
load_unit = "lb"
concentrations = {{ any = "1 mg/L" }}
criteria = [{{ name = "Any", limit = "1 mg/L", days = 1 }}]
"""


def write_study(
    folder: Path, name: str, period: tuple[object, object], acres: dict[str, float], weather: str
) -> Path:
    """Write a study of one basin, whose covers start from the presets for DC."""
    entries = "\n".join(f'{cover} = {{ preset = "bay-dc-{cover}" }}' for cover in acres)
    start, end = period
    land = [f"{name},All,{cover},{each}" for cover, each in acres.items()]
    paths = [f"All,{cover},{path},any,Land,All" for cover in acres for path in ("storm", "base")]
    files = {
        "study.toml": _STUDY.format(
            name=name, start=start, end=end, weather=weather, entries=entries
        ),
        "land.csv": "\n".join(["tributary,class,cover,acres", *land]),
        "pathways.csv": "\n".join(["class,cover,path,concentration,source,control", *paths]),
    }
    for file, text in files.items():
        (folder / file).write_text(text, "utf-8")
    return folder / "study.toml"


def known_basin(folder: Path, last_year: int) -> tuple[Path, Path]:
    """Write a study of three covers from 2001, and a synthetic gauge that `KNOWN` would give it."""
    acres = {"impervious": 2000.0, "turf": 5000.0, "forest": 3000.0}
    weather = (
        f"file = {json.dumps(_SYNTHETIC_WEATHER.as_posix())}\nlatitude = 38.85\nstorm_hours = 6"
    )
    path = write_study(folder, "Known Run", ("2001-01-01", f"{last_year}-12-31"), acres, weather)
    text = path.read_text("utf-8").replace("storm_hours", f"{KNOWN['weather']}\nstorm_hours")
    for cover in acres:
        text = text.replace(f'{cover}" }}', f'{cover}", {KNOWN[cover]}, channel_hours = 10 }}')
    (folder / "known.toml").write_text(text, "utf-8")
    flow = load_study(folder / "known.toml").daily()["flow_cfs"]
    flow.rename("flow (cfs)").to_csv(folder / "gauge.csv")
    return path, folder / "gauge.csv"


def _known_nse() -> float:
    with tempfile.TemporaryDirectory() as scratch:
        study, gauge = known_basin(Path(scratch), 2009)
        return float(calibrate(load_study(study), gauge).statistics["nash_sutcliffe"].iloc[-1])


def basin_study(data: Path, gauge: str, folder: Path) -> Path:
    basin = pd.read_csv(data / "basins.csv", dtype={"gauge": str}, index_col="gauge").loc[gauge]
    percents = basin[["impervious_pct", "forest_pct"]].astype(float).fillna(0).tolist()
    covers = zip(("impervious", "forest", "turf"), [*percents, 100 - sum(percents)], strict=True)
    acres = {cover: 6.4 * basin["area_mi2"] * pct for cover, pct in covers if pct}
    weather = [
        f"file = {json.dumps((data / f'{gauge}.csv').as_posix())}",
        f"latitude = {basin['latitude']}",
        "storm_hours = 6",
        *['rain.stamps = "end"'] * BASINS[gauge][1],
        *["snow = true"] * int(basin["precipitation_below_0C_pct"] > SNOWY_PCT),
    ]
    first, last = (pd.Timestamp(basin[key]) for key in ("first", "last"))
    # A year warms up, and rain that is moved a day earlier ends a day early.
    period = first + pd.DateOffset(years=1), last - pd.Timedelta(days=int(BASINS[gauge][1]))
    name = basin["name"].partition(" near")[0]
    return write_study(folder, name, tuple(day.date() for day in period), acres, "\n".join(weather))


def calibrated(reference: Path, gauge: str, objective: str) -> tuple[Calibration, float]:
    """Return a basin's calibration, and the validation period's NSE before it."""
    data = reference / "data" / "calibration"
    with tempfile.TemporaryDirectory() as scratch:
        study = load_study(basin_study(data, gauge, Path(scratch)))
        found = calibrate(study, data / f"{gauge}.csv", end=BASINS[gauge][0], objective=objective)
    later = found.daily.query("period == 'validation'").set_index("date")["observed_cfs"]
    return found, nash_sutcliffe(
        study.daily()["flow_cfs"][later.index].to_numpy(), later.to_numpy()
    )


def _row(found: Calibration, objective: str, before: float) -> list[str]:
    fitted, later = found.statistics.to_dict("records")
    met = found.criteria.groupby("period")["met"].sum()
    return [
        *(found.study.name, f"`{objective}`", f"{fitted['nash_sutcliffe']:.2f}"),
        *(f"**{later['nash_sutcliffe']:.2f}**", f"{before:.2f}", f"{later['kling_gupta']:.2f}"),
        *(f"{later[f'{part}_bias_pct']:+.0f}%" for part in ("total", "low_flow", "high_flow")),
        f"{met['calibration']}, {met['validation']}",
        f"{found.study.settings.weather.get('rain_factor'):.2f}",
    ]


def _beside_published(found: Calibration, published: pd.DataFrame) -> list[str]:
    daily = found.daily.set_index("date")[published["first"].iloc[0] : published["last"].iloc[0]]
    ours = nash_sutcliffe(daily["simulated_cfs"].to_numpy(), daily["observed_cfs"].to_numpy())
    theirs = published.set_index("model")["nse"][list(_PUBLISHED)]
    return [found.study.name, *(f"{nse:.2f}" for nse in (ours, *theirs))]


def section(reference: Path) -> str:
    published = pd.read_csv(reference / "data/calibration/published_nse.csv", dtype={"gauge": str})
    rows, beside = [], []
    for gauge in BASINS:
        for objective in ("nse", "hspexp"):
            found, before = calibrated(reference, gauge, objective)
            rows.append(_row(found, objective, before))
            if objective == "nse" and len(own := published[published["gauge"] == gauge]):
                beside.append(_beside_published(found, own))
    headers = ["Basin", "Objective", "Fitted NSE", "NSE", "NSE of presets", "KGE", "Total bias"]
    return page(
        "## Calibration on four basins",
        """Each basin was [calibrated](how-to/calibration.md) from the DC presets with the default
        settings. The two Virginia creeks were fitted to 2001-2006 and validated on 2007-2012.
        Naselle (Washington) and Williams Fork (Colorado) were fitted to water years 1995-2003 and
        validated on 2004-2013. The columns from "NSE" to "Highest 10%" are for validation.
        "Criteria met" counts HSPEXP's eleven in each period. The search was developed on these
        basins, so they are not a blind test.""",
        table(
            [*headers, "Lowest 50%", "Highest 10%", "Criteria met", "Rain multiplier"],
            rows,
            text_columns=2,
        ),
        """Kratzert and others (2019) give three other models' daily NSE for water years 1996-2010.
        stpm's is from the `nse` objective, and over half of those years were fitted, which favors
        it.""",
        table(["Basin", "stpm", *_PUBLISHED], beside),
        """Flows are from USGS. The Virginia creeks have PRISM's daily rain, moved a day earlier,
        and Reagan National's temperature. The western basins have NLDAS weather from CAMELS (Newman
        and others, 2015), which gives Naselle less precipitation than flow, and are taken to have
        no impervious land. Daily rain falls in six hours, and only Williams Fork has snow.""",
        f"""On synthetic flows from known parameters, a default calibration on six years has an NSE
        of {_known_nse():.3f} on the next three. The target is 0.98.""",
    )
