"""Puts the choices together as study.toml and pathways.csv, and checks that the study loads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2

from stpm.support import units
from stpm.support.errors import InputError, in_words, listing, located, require_number
from stpm.support.provenance import warn
from tributaries.editing import toml_key, toml_text
from tributaries.output.csv import write_csv
from tributaries.output.record import path_from
from tributaries.output.staging import refuse_to_replace, staged
from tributaries.starter.defaults import DEFAULTS
from tributaries.starter.land import read_land
from tributaries.starter.pollutants import choose_pollutants
from tributaries.starter.weather import choose_weather
from tributaries.study.load import load_edited
from tributaries.study.placeholders import Placeholder
from tributaries.study.simple import annual_inches

File = str | PathLike[str]
_JOB, _STUDY, _PATHWAYS = "init", "study.toml", "pathways.csv"


@dataclass(frozen=True)
class NewStudy:
    """What `init_study` wrote: the `path` of the study file, and its main `choices` in words."""

    path: Path
    choices: list[str]


def init_study(
    folder: File,
    *,
    land: File,
    pollutants: str | Sequence[str],
    weather: File | None = None,
    latitude: float | None = None,
    fill_from: File | Sequence[File] = (),
    rain_unit: str | None = None,
    temperature_unit: str | None = None,
    annual_rain: str | None = None,
    samples: File | None = None,
    watersheds: File | None = None,
) -> NewStudy:
    """Write a commented study.toml and its pathways.csv, which run as they stand.

    Whatever has to be assumed is written as a placeholder, and every result names it until it is
    replaced. The study names the input files where they are. A file that the user wrote or edited
    is never replaced, and nothing is written unless the study loads.

    Parameters
    ----------
    folder
        Where to write. Its name becomes the study's.
    land
        A table of `tributary`, `class`, `cover`, `acres` and any `segment`, as `gis.tally` makes.
    pollutants
        Each a name, or a name and its event mean concentration (EMC), as in "PCB=49 ng/L". With
        neither an EMC nor samples, a pollutant takes a national mean.
    weather
        Daily or hourly rain and temperature. The period is its longest run of whole years with no
        serious gap, 30 at most. Without weather, the study is annual.
    latitude
        In decimal degrees, for evapotranspiration. By default, that of `watersheds`.
    fill_from
        The files of neighboring stations, nearest first, to fill the gaps in `weather`.
    rain_unit, temperature_unit
        For weather files that state none, such as "mm" and "degC".
    annual_rain
        For an annual study, a year's precipitation, such as "44 in". By default a placeholder.
    samples
        Laboratory results. Storm flow takes the mean of those from outfalls or wet weather, and
        base flow the mean of those from dry weather.
    watersheds
        The layer that the land was tallied on, for the maps and any stream network.

    Returns
    -------
    NewStudy
        The study file's `path`, and the main `choices` in words.
    """
    folder = Path(folder)
    refuse_to_replace_study(folder)
    neighbors = [Path(each) for each in _several(fill_from)]
    stated_units = {"rain": rain_unit, "temperature": temperature_unit}
    if weather is None and (neighbors or rain_unit or temperature_unit):
        problem = "none is given, so there is nothing for a unit or a neighbor to apply to."
        raise InputError("weather", problem, "Name the weather file.")
    if weather is not None and annual_rain is not None:
        raise InputError("annual_rain", "the weather gives the rain.", "Give one or the other.")

    kinds = read_land(Path(land))
    chosen = choose_pollutants(_several(pollutants), None if samples is None else Path(samples))
    record = None if weather is None else choose_weather(Path(weather), neighbors, stated_units)
    layer, is_network, middle = _outlines(watersheds, folder)
    simulated = record is not None and record.has_temperature
    sources, pathways = kinds.routes(base_flow=simulated)
    base_flow = "base" in set(pathways["path"])
    if not base_flow and (unused := [each.name for each in chosen if each.base_is_sampled]):
        warn(
            f"The samples of {in_words(unused)} from dry weather or from the stream are not used. "
            "They stand for base flow, which needs pervious land, daily rain and temperature."
        )
    rain = None if record else _annual_rain(annual_rain)
    entries = {
        name: cover.simulated() if simulated else cover.simple(rain)
        for name, cover in kinds.covers.items()
        if cover.is_land
    }
    values = {
        "name": folder.resolve().name,
        "land": kinds,
        "sources": sources,
        "watersheds": layer,
        "is_network": is_network,
        "weather": record,
        "simulated": simulated,
        "latitude": _latitude(middle if latitude is None else latitude) if simulated else None,
        "base_flow": base_flow,
        "hydrology": {
            segment: {cover: entries[cover] for cover in covers}
            for segment, covers in kinds.segments.items()
        },
        "pollutants": chosen,
    }
    with staged(folder, _JOB) as stage:
        write_csv(pathways, stage / _PATHWAYS)
        study = load_edited(folder / _STUDY, _text(folder, values, pathways_file=stage / _PATHWAYS))
        if layer is not None:
            study.outlines()
        (stage / _STUDY).write_text(_text(folder, values, pathways_file=_PATHWAYS), "utf-8")
    return NewStudy(folder / _STUDY, _choices(values))


def refuse_to_replace_study(folder: Path) -> None:
    refuse_to_replace(folder, _JOB, [_STUDY, _PATHWAYS])


def _several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str | PathLike) else list(given)


def _outlines(watersheds: File | None, folder: Path) -> tuple[str | None, bool, float | None]:
    """Return the layer as a study names it, whether it is a network, and its middle's latitude."""
    if watersheds is None:
        return None, False, None
    from gis.layers import read_layer
    from gis.sources import parse_source

    source = parse_source(Path(watersheds))
    layer = read_layer(source, "polygon")
    below = layer.frame[field].fillna("") if (field := layer.find("downstream")) else []
    _, south, _, north = layer.frame.to_crs("EPSG:4326").total_bounds
    name = f"{source.name}=" if source.name else ""
    name += path_from(folder, source.path.resolve())
    name += f"/{source.layer}" if source.layer else ""
    name += f"#{source.field}" if source.field else ""
    return name, any(below), round(float(south + north) / 2, 2)


def _latitude(latitude: float | None) -> float:
    if latitude is None:
        raise InputError(
            "latitude",
            "none is given, and evapotranspiration depends on the length of the day.",
            "Give the watershed's latitude in decimal degrees, or its outline.",
        )
    return require_number(latitude, "latitude", "latitude", at_least=-90, at_most=90)


def _annual_rain(stated: str | None) -> str | Placeholder:
    if stated is None:
        return Placeholder(DEFAULTS["annual_rain"], "An assumed depth. Every load scales with it.")
    try:
        depth = units.parse_quantity(stated)
    except InputError as error:
        fix = 'Write the depth and its unit, as in "44 in" or "1100 mm".'
        raise InputError("annual_rain", error.faults[0].problem, fix) from error
    with located("annual_rain"):
        annual_inches(depth)
    return stated


def _text(folder: Path, values: dict[str, Any], pathways_file: Path | str) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    as_toml = partial(toml_text, as_plain=partial(_for_toml, folder))
    environment.filters |= {"toml": as_toml, "key": toml_key}
    template = environment.get_template("study.toml.jinja")
    return template.render(values, pathways_file=pathways_file).rstrip() + "\n"


def _for_toml(folder: Path, value: object) -> object:
    """Return a placeholder as its table, and a path as it is written from the study's folder."""
    if isinstance(value, Placeholder):
        return {"placeholder": value.value, "note": value.note}
    return path_from(folder, value.resolve()) if isinstance(value, Path) else value


def _choices(values: dict[str, Any]) -> list[str]:
    weather, land = values["weather"], values["land"]
    method = "the built-in land model" if values["simulated"] else "the Simple Method"
    if weather is None:
        lines = [f"The study is annual, with runoff by {method}."]
    else:
        snow = ", with snow" if "snow" in weather.table else ""
        period = weather.period
        lines = [f"It runs from {period.start} to {period.end}, with flows by {method}{snow}."]
    for kind, words in [("WLA", "Wasteload allocation (WLA)"), ("LA", "Load allocation (LA)")]:
        names = [name for name, each in values["sources"].items() if _plain(each) == kind]
        lines.append(f"{words}: {listing(names) if names else 'no source'}.")
    if land.excluded:
        lines.append(f"Left out: {listing(map(_plain, land.excluded))}.")
    if free := [each.name for each in values["pollutants"] if not (weather and each.criterion)]:
        lines.append(f"Baseline loads only, until you state a target: {in_words(free)}.")
    return lines


def _plain(value: str | Placeholder) -> str:
    return str(value.value) if isinstance(value, Placeholder) else value
