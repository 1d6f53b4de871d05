"""The uncalibrated land model against the USGS gauge on Accotink Creek, Virginia."""

import json
import tempfile
from functools import partial
from pathlib import Path

from tributaries import load_study
from tributaries.compare import Comparison, compare_flows
from validation.markdown import page, table

SQUARE_MILES = 23.9
# Percent of the watershed in each NLCD 2006 class, from EPA's StreamCat.
DEVELOPED_PCT = {"open space": 27.31, "low": 29.09, "medium": 15.55, "high": 6.27}
FOREST_AND_WETLAND_PCT = 14.30 + 0.02 + 4.09 + 2.55 + 0.01
# The middle of the range of imperviousness that defines each NLCD class.
IMPERVIOUS_SHARE = {"open space": 0.10, "low": 0.35, "medium": 0.65, "high": 0.90}
IMPERVIOUS_PCT = sum(DEVELOPED_PCT[each] * share for each, share in IMPERVIOUS_SHARE.items())

_STUDY = """
format = 1
name = "Accotink Creek"
start = 2001-01-01
end = 2012-12-31
land = "land.csv"
pathways = "pathways.csv"
sources = {{ Land = "LA" }}

[weather]
rain = {rain}
temperature = {temperature}
latitude = 38.85
storm_hours = 6

[hydrology.Fairfax]
impervious = {{ preset = "bay-{county}-impervious" }}
turf = {{ preset = "bay-{county}-turf" }}
forest = {{ preset = "bay-{county}-forest" }}

[pollutants.Tracer]
unit = "mg/L"
load_unit = "lb"
concentrations = {{ any = "1 mg/L" }}
criteria = [{{ name = "Any", limit = "1 mg/L", days = 1 }}]
"""


def _quoted(path: Path) -> str:
    return json.dumps(path.resolve().as_posix())


def comparison(
    reference: Path, folder: Path, rain: str, county: str = "dc", impervious: float = IMPERVIOUS_PCT
) -> Comparison:
    """Write a study of the watershed into `folder`, and compare it with the gauge."""
    data = reference / "data"
    county_rain = _quoted(data / "hspf/prad_A51059.wdm")
    prism = _quoted(data / "flow/prism_01654000.csv")
    rains = {
        "hourly": f'{{ file = {county_rain}, series = 2000, unit = "in" }}',
        "airport": _quoted(data / "weather/reagan_national_2000_2012.csv"),
        "prism": prism,
        "prism, earlier": f'{{ file = {prism}, stamps = "end" }}',
    }
    percents = {"impervious": impervious, "forest": FOREST_AND_WETLAND_PCT}
    percents["turf"] = 100 - sum(percents.values())
    land = [
        f"Accotink Creek,All,{cover},{6.4 * SQUARE_MILES * pct}" for cover, pct in percents.items()
    ]
    pathways = [
        f"All,{cover},{path},any,Land,All" for cover in percents for path in ("storm", "base")
    ]
    files = {
        "study.toml": _STUDY.format(rain=rains[rain], temperature=rains["airport"], county=county),
        "land.csv": "\n".join(["tributary,class,cover,acres", *land]),
        "pathways.csv": "\n".join(["class,cover,path,concentration,source,control", *pathways]),
    }
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return compare_flows(load_study(folder / "study.toml"), data / "flow/discharge_01654000.csv")


def _row(label: str, found: Comparison) -> list[str]:
    fit = found.fit
    return [label, *(f"{bias:+.0f}%" for bias in fit[:3]), *(f"{x:.2f}" for x in fit[3:])]


def section(reference: Path) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        run = partial(comparison, reference, Path(scratch))
        main = run("hourly")
        rows = [
            _row("**Hourly county rain, DC parameters**", main),
            _row("Montgomery County parameters", run("hourly", "montgomery")),
            _row("5 points less impervious", run("hourly", "dc", IMPERVIOUS_PCT - 5)),
            _row("5 points more impervious", run("hourly", "dc", IMPERVIOUS_PCT + 5)),
            _row("Daily rain at Reagan National", run("airport")),
            _row("Daily PRISM rain, as dated", run("prism")),
            _row("Daily PRISM rain, a day earlier", run("prism, earlier")),
        ]
    paired = main.daily.dropna()
    return page(
        "## Accotink Creek against its gauge",
        f"""The uncalibrated land model was compared with USGS gauge 01654000, near Annandale,
        Virginia, on {len(paired):,} days of 2001-2012. In the first row, the mean flow is
        {paired["simulated_cfs"].mean():.1f} cfs against the gauge's
        {paired["observed_cfs"].mean():.1f}. Each other row changes one assumption.""",
        table(["Run", "Total bias", "Lowest 50%", "Highest 10%", "R2", "NSE", "Monthly NSE"], rows),
        """For scale, the calibrated Bay model has a total bias of +9% and a Nash-Sutcliffe
        efficiency (NSE) of 0.76 on Rock Creek (Mandel and Nagel, 2016, Table 2.1). Uncalibrated,
        the land model gives similar long-term volumes and clearly poorer daily flows.""",
        f"""The {SQUARE_MILES} square miles are taken as {IMPERVIOUS_PCT:.1f}% impervious,
        {FOREST_AND_WETLAND_PCT:.1f}% forest and the rest turf (NLCD 2006 from EPA's StreamCat, with
        each developed class at the middle of its range). There is no detention, channel storage or
        snow. The hourly rain is the Bay model's for Fairfax County, and daily rain falls in six
        hours. PET is Hamon's, from Reagan National. PRISM's day ends at 12:00 UTC, so most of its
        rain belongs to the day before; `stamps = "end"` moves it there.""",
    )
