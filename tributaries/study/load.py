"""Reads a study and everything that it names into a model, gathering every error on the way."""

from os import PathLike
from pathlib import Path
from typing import Any

from stpm.inputs.arguments import Arguments
from stpm.inputs.assembly import assemble
from stpm.inputs.hydrology import days_between
from stpm.inputs.land import LAND_COLUMNS, PATHWAY_COLUMNS
from stpm.model import Model
from stpm.scenarios import Scenario
from stpm.support.errors import Faults, place
from stpm.support.provenance import note_synthetic, recording
from stpm.support.tables import Table, key_of
from tributaries.documents import read_document, validate, validate_partly
from tributaries.study.context import Context
from tributaries.study.hydrology import load_hydrology
from tributaries.study.overflows import load_overflows
from tributaries.study.pollutants import load_pollutant
from tributaries.study.running import Study
from tributaries.study.schema import ScenarioSettings, StudyFile
from tributaries.study.wide_land import long_land

_REQUIRED = ("start", "end", "land", "pathways", "sources", "hydrology", "pollutants")


def load_study(path: str | PathLike[str]) -> Study:
    """Read and check a study.toml. An InputError lists every error that was found."""
    return _load(Path(path), with_maps=False)


def check_study(path: Path) -> Study:
    """Also read the watershed layer, which a run leaves until the report because it is slow."""
    return _load(path, with_maps=True)


def _load(path: Path, *, with_maps: bool) -> Study:
    with recording() as provenance:
        context = _opened(path)
        settings, faults = context.settings, context.faults
        hydrology, simulated = load_hydrology(context)
        land = _land(context)
        pathways = context.table(settings.pathways, PATHWAY_COLUMNS)
        overflows, events = load_overflows(context)
        pollutants = [
            load_pollutant(context, *each) for each in (settings.pollutants or {}).items()
        ]
        arguments: dict[str, Any] = {
            "land": land,
            "pathways": pathways,
            "hydrology": hydrology,
            "sources": settings.sources,
            "pollutants": list(filter(None, pollutants)),
            "start": settings.start,
            "end": settings.end,
            "excluded": settings.excluded,
            "inflows": overflows,
            "scenarios": _scenarios(context),
            "synthetic": settings.synthetic,
            "origin": path.name,
        }
        if faults:  # check what could be read, and raise those errors with these
            assemble(Arguments(**arguments, faults=faults))
        name = settings.name or path.resolve().parent.name
        model = Model(**arguments)
        for column, names in [("tributary", model.tributaries), ("source", model.sources)]:
            spelled = {key_of(each): each for each in names}
            events[column] = events[column].map(key_of).map(spelled)
        study = Study(path, name, model, provenance, settings, events, simulated)
        if with_maps and settings.watersheds is not None:
            study.outlines()
    return study


def _land(context: Context) -> Table | None:
    settings = context.settings.land
    if settings is not None and (table := context.table(settings, LAND_COLUMNS)) is not None:
        with context.faults.catching():
            return long_land(table, settings, context.path.parent)
    return None


def _opened(path: Path) -> Context:
    content, faults, days = read_document(path), Faults(), None
    settings = validate_partly(StudyFile, content, faults, path.name, required=_REQUIRED)
    for label in settings.synthetic:
        note_synthetic(label)
    if settings.start and settings.end:
        with faults.catching():
            days = days_between(settings.start, settings.end, place(path.name, "end"))
    return Context(path, settings, days, faults)


def _scenarios(context: Context) -> list[Scenario]:
    scenarios = []
    for name, content in context.settings.scenarios.items():
        with context.faults.catching():
            settings = validate(ScenarioSettings, content, context.path.name, "scenarios", name)
            scenarios.append(Scenario(name, **dict(settings)))
    return scenarios
