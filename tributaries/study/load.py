"""Reads a study and everything that it names, gathering every fault before it gives up."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from stpm.scenarios import BASELINE, EQUAL, MINIMUM, TMDL, TMDL_CUTS, Cuts
from stpm.support.errors import Faults, counted, place
from stpm.support.provenance import Provenance, note_synthetic, recording, warn
from stpm.support.tables import Known, key_of
from stpm.tidy import MARGIN_OF_SAFETY
from tributaries.documents import read_document, validate, validate_partly
from tributaries.study.assembly import build_drainage, overflow_table, summed_land
from tributaries.study.context import Context
from tributaries.study.hydrology import load_hydrology
from tributaries.study.land import check_excluded, check_land, load_land, load_pathways
from tributaries.study.model import Study
from tributaries.study.overflows import Overflow, load_overflows
from tributaries.study.pollutants import load_pollutant
from tributaries.study.schema import MAX_YEARS, ScenarioSettings, StudyFile
from tributaries.study.targets import target_in_words, target_loads

MAX_RESULT_ROWS = 200_000_000
_REQUIRED = ("start", "end", "land", "pathways", "sources", "hydrology", "pollutants")


def load_study(path: str | PathLike[str]) -> Study:
    """Read and check a study.toml. An InputError lists every fault that was found."""
    with recording() as provenance:
        return _load(Path(path), provenance, with_maps=False)


def check_study(path: Path) -> Study:
    """Also read the watershed layer, which a run leaves until the report because it is slow."""
    with recording() as provenance:
        return _load(path, provenance, with_maps=True)


def _load(path: Path, provenance: Provenance, *, with_maps: bool) -> Study:
    content, faults = read_document(path), Faults()
    settings = validate_partly(StudyFile, content, faults, path.name, required=_REQUIRED)
    context = Context(path, settings, _period(settings, path, faults), faults)
    for label in settings.synthetic:
        note_synthetic(label)

    allocation_of = _allocations(context)
    sources = None if settings.sources is None else context.known(settings.sources, "sources")
    hydrology = load_hydrology(context)
    land = load_land(context, hydrology)
    pathways = load_pathways(context, sources)
    if pathways is not None:
        check_excluded(context, pathways)
        if land is not None:
            check_land(context, land, pathways, hydrology)
    named = land is not None and "tributary" in land
    tributaries = (
        Known(land["tributary"].cat.categories.tolist()) if land is not None and named else None
    )
    overflows = load_overflows(context, tributaries, sources)
    names = {
        "concentration": _names("concentration", pathways, overflows),
        "source": sources,
        "control": _names("control", pathways, overflows),
    }
    drafts = [
        load_pollutant(context, name, table, names["concentration"], tributaries)
        for name, table in (settings.pollutants or {}).items()
    ]
    context.known(settings.pollutants or {}, "pollutants")
    cuts = _scenarios(context, names)
    if tributaries is not None and sources is not None:
        _check_size(context, len(tributaries.names) * len(drafts) * len(sources.names))
    if with_maps and settings.watersheds is not None:
        from tributaries.study.outlines import read_outlines

        with faults.catching():
            read_outlines(
                settings.watersheds, path.parent, tributaries.names if tributaries else []
            )
    faults.raise_any()

    # With no fault, everything was read.
    assert context.days is not None
    assert land is not None
    assert pathways is not None
    assert hydrology is not None
    land = summed_land(land)
    known = {column: each for column, each in names.items() if each is not None}
    drainage = build_drainage(context.days, land, pathways, hydrology, overflows, known)
    draining = land["tributary"].cat.categories.get_indexer(drainage.tributaries)
    pollutants, observations = {}, {}
    for draft in filter(None, drafts):
        pollutant = draft.pollutant.take(draining)
        if draft.target is not None:
            targets = target_loads(draft.target, pollutant, drainage, land)
            words = target_in_words(draft.target, pollutant.load_unit)
            pollutant = replace(pollutant, target_a_year=targets, target=words)
        pollutants[pollutant.name] = pollutant
        if draft.observations is not None:
            observations[pollutant.name] = draft.observations
    return Study(
        path=path,
        name=settings.name or path.resolve().parent.name,
        land=land,
        pathways=pathways.drop(columns="row"),
        sources=allocation_of,
        pollutants=pollutants,
        overflows=overflow_table(overflows),
        water_balance=hydrology.water_balance,
        observations=observations,
        provenance=provenance,
        settings=settings,
        drainage=drainage,
        cuts=cuts,
    )


def _period(settings: StudyFile, path: Path, faults: Faults) -> pd.DatetimeIndex | None:
    start, end = settings.start, settings.end
    if start is None or end is None:
        return None
    if end < start:
        problem = f"the study ends on {end}, before it starts on {start}."
    elif end.year - start.year >= MAX_YEARS:
        problem = f"the study runs from {start} to {end}, and the limit is {MAX_YEARS} years."
    else:
        days = pd.date_range(start, end, name="date", unit="s")
        if len(days) < 365:
            warn(
                f"The study covers only {counted(len(days), 'day')}; its annual loads are those "
                "days scaled up to a year."
            )
        return days
    faults.add(place(path.name, "end"), problem, "Correct `start` or `end`.")
    return None


def _allocations(context: Context) -> dict[str, str]:
    kinds, allocation_of = Known(["WLA", "LA"]), {}
    for source, kind in (context.settings.sources or {}).items():
        where = context.place("sources", source)
        with context.faults.catching():
            allocation_of[source] = kinds.spelling(kind, where, "WLA or LA")
        if key_of(source) == key_of(MARGIN_OF_SAFETY):
            context.faults.add(where, "a margin is not a source.", "Use `margin_of_safety`.")
    return allocation_of


def _names(column: str, pathways: pd.DataFrame | None, overflows: list[Overflow]) -> Known | None:
    """Return the concentrations or control groups, in order of first use."""
    if pathways is None or column not in pathways:
        return None
    first: dict[str, str] = {}
    for name in filter(None, [*pathways[column], *(getattr(each, column) for each in overflows)]):
        first.setdefault(key_of(name), name)
    return Known(first.values())


def _scenarios(context: Context, names: dict[str, Known | None]) -> list[Cuts]:
    cuts = []
    context.known(context.settings.scenarios, "scenarios")
    for name, content in context.settings.scenarios.items():
        if key_of(name) in map(key_of, (BASELINE, EQUAL, MINIMUM, TMDL, TMDL_CUTS)):
            where = context.place("scenarios", name)
            context.faults.add(where, "a built-in scenario has this name.", "Choose another.")
        with context.faults.catching():
            settings = validate(ScenarioSettings, content, context.path.name, "scenarios", name)
            kept = {}
            for column, known in names.items():
                kept[f"by_{column}"] = shares = np.ones(len(known.names) if known else 0)
                where = context.place("scenarios", name, column)
                what = f"a {column}{' group' * (column == 'control')} of this study"
                for member, cut_pct in getattr(settings, column).items():
                    if known is not None:
                        with context.faults.catching():
                            shares[known.position(member, where, what)] *= 1 - cut_pct / 100
            cuts.append(Cuts(name, **kept, controlled=settings.overflows == "controlled"))
    return cuts


def _check_size(context: Context, source_loads: int) -> None:
    rows = source_loads * (3 + len(context.settings.scenarios))
    if rows > MAX_RESULT_ROWS:
        context.faults.add(
            context.path.name,
            f"the results could run to {rows:,} rows, and the limit is {MAX_RESULT_ROWS:,}.",
            "Split the study by tributary or by pollutant.",
        )
