"""Reads a plan, its study and its tables, and checks them against each other."""

from os import PathLike
from pathlib import Path

import numpy as np

from stpm.planning.checks import check_plan, counted_sources
from stpm.planning.goals import Goal, checked_goal
from stpm.planning.land import StudyLand, checked, site_acres
from stpm.planning.layout import Layout
from stpm.planning.schedule import Pace
from stpm.planning.treatment import Patch, Treatment
from stpm.support.errors import Faults, InputError, listing, place
from stpm.support.provenance import Provenance, note_synthetic, recording, warn
from stpm.support.tables import Known, Table, read_table, warn_of_near_misses
from tributaries.documents import is_layer, read_document, validate_partly
from tributaries.plan import land, practices, sites
from tributaries.plan.practices import Listed
from tributaries.plan.running import Plan
from tributaries.plan.schema import PlanFile
from tributaries.plan.sites import ListedSites
from tributaries.study.load import load_study
from tributaries.study.running import Study

_LIKELY_A_FRACTION = 0.1
_REQUIRED = ("study", "practices", "sites")


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read and check a plan.toml, with the study and the tables that it names."""
    with recording() as provenance:
        return _load(Path(path), provenance)


def _load(path: Path, provenance: Provenance) -> Plan:
    content, errors = read_document(path), Faults()
    if "hydrology" in content and "study" not in content:
        raise InputError(
            path.name,
            "this is a study, not a plan.",
            "Write a plan that names it; `stpm example ms4-plan` gives one to start from.",
        )
    settings = validate_partly(PlanFile, content, errors, path.name, required=_REQUIRED)
    errors.raise_any()
    assert settings.study is not None
    for label in settings.synthetic:
        note_synthetic(label)
    if 0 < (rate_pct := settings.discount_rate_pct or 0) <= _LIKELY_A_FRACTION:
        warn(
            f"{place(path.name, 'discount_rate_pct')}: this is read as {rate_pct:g}%. For "
            f"{100 * rate_pct:g}%, write {100 * rate_pct:g}."
        )
    study = load_study(path.parent / settings.study)
    study_land = StudyLand(study.model)
    with errors.catching():
        sources = counted_sources(study.model, settings.sources, place(path.name, "sources"))
    with errors.catching():
        checked_goal(Goal(**dict(settings.goal)), list(study.model.modeled), path.name, "goal")
    with errors.catching():
        listed, follows, file = _practices(settings, path, study)
        found, patches = _sites(settings, path, study, study_land, listed, file)
        acres = site_acres(patches, len(found.names))
        rate = None if settings.discount_rate_pct is None else settings.discount_rate_pct / 100
        with errors.catching():
            costs = sites.site_costs(found, acres, rate, place(path.name, "discount_rate_pct"))
        with errors.catching():
            first_year = _first_year(settings, path, found)
        patches = checked(patches, found, study_land)
    errors.raise_any()

    treatment = Treatment(
        study.model.drainage,
        list(study.model.modeled.values()),
        study_land.routes,
        found.practices,
        counted=study.model.drainage.names("source").isin(sources),
        controlled=settings.overflows == "controlled",
    )
    layout = Layout(treatment, patches, found.stage, found.built)
    check_plan(layout, found, sources)
    return Plan(
        path=path,
        name=settings.name or study.name,
        study=study,
        sources=sources,
        provenance=provenance,
        settings=settings,
        follows=follows,
        sites=found,
        sizes=costs.assign(acres=acres),
        layout=layout,
        model=study.model,
        pace=Pace(**dict(settings.schedule) | {"first_year": first_year}),
    )


def _practices(
    settings: PlanFile, path: Path, study: Study
) -> tuple[list[Listed], dict[str, str], str]:
    assert settings.practices is not None
    file, sheet = path.parent / settings.practices.file, settings.practices.sheet
    table = read_table(file, expect=practices.EXPECTED, sheet=sheet)
    errors, follows, known = Faults(), {}, Known(study.model.modeled)
    for name, leader in settings.follows.items():
        where = place(path.name, "follows", name)
        with errors.catching():
            follower = known.spelling(name, where, "a pollutant of the study")
            follows[follower] = practices.leader_of(leader, table, known, where)
        if leader in Known(settings.follows):
            problem = f"'{leader}' itself follows a pollutant."
            errors.add(where, problem, "Name one that does not.")
    errors.raise_any()
    return practices.read_practices(table, study, follows), follows, table.name


def _sites(
    settings: PlanFile, path: Path, study: Study, held: StudyLand, listed: list[Listed], file: str
) -> tuple[ListedSites, list[Patch]]:
    assert settings.sites is not None
    read = [*sites.REQUIRED, *sites.OPTIONAL]
    if settings.map is not None:
        from gis.sources import parse_source
        from tributaries.plan import mapped

        source = parse_source(settings.sites.file, path.parent)
        found = _read_sites(mapped.read_fields(source), read, listed, file)
        return found, mapped.patches_on_map(source, settings.map, path, found, study, held)
    if is_layer(settings.sites.file):
        raise InputError(
            place(path.name, "sites"),
            "the sites are a map layer, but the plan does not say what land is under them.",
            "Add a [map] table with the layers that were given to `stpm tally`.",
        )
    table = read_table(
        path.parent / settings.sites.file,
        expect=[*sites.REQUIRED, *land.LAND],
        sheet=settings.sites.sheet,
    )
    table.require(*sites.REQUIRED, *land.LAND)
    read += [*land.LAND, *land.OPTIONAL_LAND, table.unit_column("acres") or "acres"]
    found = _read_sites(table, read, listed, file)
    return found, land.patches_in_table(found, study, held)


def _read_sites(table: Table, read: list[str], listed: list[Listed], file: str) -> ListedSites:
    table.require("site")
    table.refuse_totals("site", "a site")
    found = sites.read_sites(table, listed, file)
    warn_of_near_misses(f"{table.name}, column 'site'", found.names)
    misplaced = list(filter(practices.is_only_for_practices, table.headers))
    if misplaced:
        warn(f"{table.name}: no use is made of {listing(misplaced)}, which only {file} can give.")
    table.warn_of_unread([*read, *misplaced])
    return found


def _first_year(settings: PlanFile, path: Path, found: ListedSites) -> int:
    """Return the first year in which a candidate can be built."""
    given, where = settings.schedule.first_year, place(path.name, "schedule", "first_year")
    if found.built.any():
        last = int(found.year[found.built].max())
        if given is not None and given < last:
            raise InputError(
                where,
                f"the plan starts in {given}, but {found.named(found.built & (found.year > given))}"
                " are listed as built after that.",
                f"Start it in {last} or later, or make those sites candidates.",
            )
        return given or last + 1
    if given is None and np.isnan(found.year).all():
        raise InputError(
            where, "no site has a year, so this key is needed.", "Give the year the plan starts."
        )
    return given or int(np.nanmin(found.year))
