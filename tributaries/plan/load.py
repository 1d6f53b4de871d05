"""Reads a plan, its study and its tables, and checks them against each other."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from stpm.planning.checks import check_plan, counted_sources
from stpm.planning.dating import calendar_of, with_yearly_records_ended, with_years
from stpm.planning.goals import Goal, checked_goal
from stpm.planning.land import StudyLand, checked
from stpm.planning.layout import Layout
from stpm.planning.treatment import Treatment
from stpm.support.errors import ErrorList, InputError, listing, place
from stpm.support.provenance import Provenance, note_synthetic, recording, warn
from stpm.support.tables import Known, Table, key_of, read_table
from tributaries.documents import read_document, validate_partly
from tributaries.plan import practices
from tributaries.plan.inventory import bad_rows_table
from tributaries.plan.listed import Listed
from tributaries.plan.reading import SiteReader
from tributaries.plan.running import Plan
from tributaries.plan.schema import IMPERVIOUS_WORD, PlanFile
from tributaries.plan.sites import site_costs, sites_of, with_shared_stores
from tributaries.study.load import load_study
from tributaries.study.running import Study

_LIKELY_A_FRACTION = 0.1
_REQUIRED = ("study", "sites")


def load_plan(path: str | PathLike[str], *, skip_bad_rows: bool = False) -> Plan:
    """Read and check an MS4 plan file, with the study and the tables that it names.

    Parameters
    ----------
    path
        The plan's TOML file.
    skip_bad_rows
        Continue without the sites that have a bad row, and list them in the plan's `bad_rows`.

    Returns
    -------
    Plan
        The plan, ready to run.

    Raises
    ------
    InputError
        With every error that was found. If sites have bad rows, its `rows` lists them.

    Examples
    --------
    The plan from `stpm example annual-report county` requires reductions of 230 and 170 lb/yr:

    >>> import tributaries
    >>> results = tributaries.load_plan("county/plan.toml").run(year=2025)
    >>> results.annual_progress[["pollutant", "required"]].round()
      pollutant  required
    0        TN     230.0
    1        TP     170.0
    """
    with recording() as provenance:
        return _load(Path(path), provenance, skip_bad_rows)


def _load(path: Path, provenance: Provenance, skip_bad_rows: bool) -> Plan:
    settings, errors = _settings(path), ErrorList()
    assert settings.study is not None
    study = load_study(path.parent / settings.study)
    model, land = study.model, StudyLand(study.model)
    with errors.catching():
        sources = counted_sources(model, settings.sources, place(path.name, "sources"))
    with errors.catching():
        checked_goal(Goal(**dict(settings.goal)), model, path.name, "goal")
    with errors.catching():
        impervious = _impervious(settings, path, land)
    with errors.catching():
        listed, follows, file = _practices(settings, path, study)
    errors.raise_any()

    reader = SiteReader(settings, path, study, land, sources, impervious, listed, file)
    read, bad_rows = reader.read(skip_bad_rows=skip_bad_rows or settings.inventory.skip_bad_rows)
    records, names = read.records, model.drainage.names("source")
    sites = sites_of(
        records, read.sizes, read.tributary, list(names).index(sources[0]), list(model.modeled)
    )
    calendar = calendar_of(
        sites,
        settings.schedule.first_year,
        settings.baseline_year,
        dated_goal=bool(settings.goal.milestones),
        where=place(path.name, "schedule", "first_year"),
    )
    calendar = replace(calendar, **settings.schedule.model_dump(exclude={"first_year"}))
    sites = with_yearly_records_ended(
        with_years(sites, calendar), calendar, records.usual("life_years"), read.tributary
    )
    rate = None if settings.discount_rate_pct is None else settings.discount_rate_pct / 100
    with errors.catching():
        sizes = site_costs(records, sites, read.sizes, rate, place(path.name, "discount_rate_pct"))
    with errors.catching():
        patches = checked(read.patches, sites, land)
    errors.raise_any()

    untreated = Treatment(
        model.drainage,
        list(model.modeled.values()),
        land.routes,
        practices=[],
        counted=names.isin(sources),
        controlled=settings.overflows == "controlled",
    )
    sites = with_shared_stores(sites, read.sizes, untreated, patches)
    layout = Layout(replace(untreated, practices=sites.practices), patches, sites)
    check_plan(layout, sizes, calendar, sources)
    if borrowed := [each.name for each in dict.fromkeys(records.listed) if each.reference]:
        warn(
            f"Figures for {listing(borrowed)} come from stpm's library, and are second-hand. "
            "Check them against your permit's guidance."
        )
    return Plan(
        model=model,
        sources=sources,
        sites=sites,
        sizes=sizes,
        layout=layout,
        calendar=calendar,
        impervious=impervious,
        path=path,
        name=settings.name or study.name,
        study=study,
        provenance=provenance,
        settings=settings,
        follows=follows,
        listed=records.listed,
        locations=np.column_stack([records["longitude"], records["latitude"]]),
        bad_rows=bad_rows_table(bad_rows),
    )


def _settings(path: Path) -> PlanFile:
    content, errors = read_document(path), ErrorList()
    if "study" not in content and content.keys() & {"hydrology", "rates"}:
        raise InputError(
            path.name,
            "this is a study, not a plan.",
            "Write a plan that names it; `stpm example ms4-plan` gives one to start from.",
        )
    settings = validate_partly(PlanFile, content, errors, path.name, required=_REQUIRED)
    errors.raise_any()
    for label in settings.synthetic:
        note_synthetic(label)
    if 0 < (rate_pct := settings.discount_rate_pct or 0) <= _LIKELY_A_FRACTION:
        warn(
            f"{place(path.name, 'discount_rate_pct')}: this is read as {rate_pct:g}%. For "
            f"{100 * rate_pct:g}%, write {100 * rate_pct:g}."
        )
    return settings


def _impervious(settings: PlanFile, path: Path, land: StudyLand) -> list[str]:
    if settings.impervious is None:
        return [cover for cover in land.covers if IMPERVIOUS_WORD in key_of(cover).split()]
    return [land.cover(name, place(path.name, "impervious")) for name in settings.impervious]


def _practices(
    settings: PlanFile, path: Path, study: Study
) -> tuple[list[Listed], dict[str, str], str]:
    table: Table | None = None
    if given := settings.practices:
        table = read_table(path.parent / given.file, expect=practices.EXPECTED, sheet=given.sheet)
    errors, follows, known = ErrorList(), {}, Known(study.model.modeled)
    for name, leader in settings.follows.items():
        where = place(path.name, "follows", name)
        with errors.catching():
            follower = known.spelling(name, where, "a pollutant of the study")
            follows[follower] = practices.leader_of(leader, table, known, where)
        if leader in Known(settings.follows):
            problem = f"'{leader}' itself follows a pollutant."
            errors.add(where, problem, "Name a pollutant that does not follow another.")
    errors.raise_any()
    curves = {}
    if given := settings.curves:
        points = read_table(path.parent / given.file, expect=["curve", "depth"], sheet=given.sheet)
        curves = practices.read_curves(points, [*known.names, *follows.values()])
    file = "the library" if table is None else table.name
    return practices.read_practices(table, study, follows, curves), follows, file
