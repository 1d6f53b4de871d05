"""EPA SWMM beside the built-in land model and engine, on the eleven Rock Creek watersheds.

Both get the rock-creek example's acres, and its 13 years of synthetic hourly rain and daily PET.
This is context and not a contest, because the two jobs differ:

- SWMM solves every subcatchment by itself, so its time grows with their number. stpm solves six
  covers once, per acre, and a watershed is then a weighted sum.
- SWMM takes short steps while it is wet (five minutes is usual) and can route flow through pipes
  and channels. Routing is off here. stpm steps by the hour, and has no routing at all.
- SWMM is asked only for surface runoff, by Green-Ampt infiltration, and one pollutant's washoff.
  It has no aquifer here, so no base flow, and its soil values are assumed. stpm also finds
  interflow and base flow, checks two criteria, and works out the reductions and allocations.

Each time covers reading the input files, computing and writing the results, in a process that
has already imported its libraries. stpm's land model is already compiled.
"""

import tempfile
import timeit
import tomllib
from functools import partial
from pathlib import Path

from swmm.toolkit import solver

from benchmarks.timing import Row, show
from stpm.support.provenance import recording
from tributaries import Study, load_study
from tributaries.study.weather import Weather, WeatherSettings, load_weather
from validation.rock_creek import EXAMPLE

STUDY = EXAMPLE / "study.toml"
FLOW_LENGTH_FT, SLOPE_PCT = 314, 5.4  # those of the land model's preset for DC


def swmm_input(study: Study, weather: Weather, wet_step: str) -> str:
    land = study.land[~study.land["excluded"]]
    acres = land.groupby("tributary")["acres"].sum()
    paved = land[land["cover"] == "impervious"].groupby("tributary")["acres"].sum()
    rain_in = weather.hourly_rain_in[weather.hourly_rain_in > 0]
    pet_in = weather.hourly_pet_in.resample("D").sum()
    sheds = range(len(acres))
    sections = {
        "OPTIONS": [
            "FLOW_UNITS CFS",
            "INFILTRATION GREEN_AMPT",
            "IGNORE_ROUTING YES",
            f"START_DATE {pet_in.index[0]:%m/%d/%Y}",
            f"REPORT_START_DATE {study.start:%m/%d/%Y}",
            f"END_DATE {study.end:%m/%d/%Y}",
            "END_TIME 23:59:59",
            f"WET_STEP {wet_step}",
            "DRY_STEP 01:00:00",
            "REPORT_STEP 24:00:00",
        ],
        "EVAPORATION": ["TIMESERIES pet"],
        "RAINGAGES": ["gauge VOLUME 1:00 1 TIMESERIES rain"],
        "SUBCATCHMENTS": [
            f"S{at} gauge outfall {area} {100 * paved[str(name)] / area} "
            f"{area * 43_560 / FLOW_LENGTH_FT} {SLOPE_PCT} 0"
            for at, (name, area) in enumerate(acres.items())
        ],
        "SUBAREAS": [f"S{at} 0.08 0.25 0.1 0.15 0 OUTLET" for at in sheds],
        "INFILTRATION": [f"S{at} 6.6 0.1 0.2" for at in sheds],
        "OUTFALLS": ["outfall 0 FREE"],
        "POLLUTANTS": ["PCB UG/L 0 0 0 0"],
        "LANDUSES": ["urban"],
        "COVERAGES": [f"S{at} urban 100" for at in sheds],
        "WASHOFF": ["urban PCB EMC 0.049 0 0 0"],
        "TIMESERIES": [
            f"{name} {stamp:%m/%d/%Y %H:%M} {depth:.6f}"
            for name, series in (("rain", rain_in), ("pet", pet_in))
            for stamp, depth in series.items()
        ],
        "REPORT": ["SUBCATCHMENTS ALL"],
    }
    return "".join(f"[{name}]\n" + "\n".join(lines) + "\n\n" for name, lines in sections.items())


def run_swmm(model: Path) -> None:
    """Do what `swmm_run` does, without its progress messages."""
    solver.swmm_open(*(str(model.with_suffix(each)) for each in (".inp", ".rpt", ".out")))
    solver.swmm_start(1)
    while solver.swmm_stride(30 * 86_400):
        pass
    solver.swmm_end()
    solver.swmm_report()
    solver.swmm_close()


def run_stpm(folder: Path) -> None:
    load_study(STUDY).run(draws=0).write(folder)


def measure() -> list[Row]:
    study = load_study(STUDY)
    settings = WeatherSettings(**tomllib.loads(STUDY.read_text("utf-8"))["weather"])
    with recording():
        weather = load_weather(settings, study=STUDY, start=study.start, end=study.end)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ours = min(timeit.repeat(partial(run_stpm, folder / "results"), number=1, repeat=5))
        for label, wet_step in (("5-minute", "00:05:00"), ("hourly", "01:00:00")):
            model = folder / "model.inp"
            model.write_text(swmm_input(study, weather, wet_step), "utf-8")
            theirs = min(timeit.repeat(partial(run_swmm, model), number=1, repeat=3))
            rows.append(
                (
                    f"Eleven watersheds from weather, against EPA SWMM with {label} wet steps",
                    f"{theirs / ours:.1f} times as fast ({ours:.2f} s against {theirs:.2f} s)",
                    "none: the jobs differ",
                )
            )
    return rows


if __name__ == "__main__":
    show(measure)
