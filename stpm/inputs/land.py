"""The land and pathways tables, and the checks that no acre and no flow is left without a path."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from stpm.drainage import FLOW_PATHS
from stpm.inputs.arguments import Arguments
from stpm.inputs.hydrology import Hydrology
from stpm.support import units
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import ErrorList, InputError, counted, listing, nearest
from stpm.support.provenance import warn
from stpm.support.tables import Known, Table, bare_key, is_total, key_of, warn_of_near_misses
from stpm.support.tables.frames import as_table
from stpm.support.tables.names import words_of

MAX_ACRES = 1e9
LAND_COLUMNS = ("tributary", "class", "cover", "acres")
PATHWAY_COLUMNS = ("class", "cover", "path", "concentration", "source", "control")
# In a header, these suggest a column that its author expects to change the loads.
_LAND_WORDS = ("impervious", "treated", "scenario", "year", "hectare")
_ANOTHER_AREA = re.compile(r"(?:(?:shape|gis|calc|poly) )?(?:st ?)?area|(?:gis|calc) acres")
_FUTURE_LAND = r"(?i)(?:future|proposed|planned|build.?out|post.?development)(?: condition)?s?"
_PATHWAY_WORDS = ("tributary", "segment", "scenario", "season", "delivery", "removal", "reduction")


def check_land(given: Arguments, hydrology: Hydrology | None) -> pd.DataFrame | None:
    """Return `tributary`, `class`, `cover`, `segment`, `acres`, `excluded` and `row`."""
    table, errors = _opened(given, "land", LAND_COLUMNS), given.errors
    if table is None:
        return None
    if table.find("tributary"):
        table = _without_totals(table, errors)
    land = pd.DataFrame({"row": table.row_numbers, "acres": 1.0, "segment": None})
    land.attrs["where"] = table.name
    for column in LAND_COLUMNS[:3]:
        if table.find(column):
            with errors.catching():
                land[column] = table.names(column)
    if table.find("acres"):
        with errors.catching():
            land["acres"] = table.numbers("acres", to="acre", minimum=0, maximum=MAX_ACRES)
            _warn_of_suspect_rows(table, land)
    if not {"class", "cover"} <= set(land):
        return None
    excluded = Known(given.excluded)
    land["excluded"] = np.logical_or.reduce(
        [
            np.array([name in excluded for name in names.categories])[names.codes]
            for names in (land["class"].cat, land["cover"].cat)
        ]
    )
    # A model's own land has a column `excluded`, which needs no warning while it is up to date.
    marks = table.text("excluded", blanks=True) if table.find("excluded") else pd.Series()
    agreed = ["excluded"] * bool(len(marks) and (marks == land["excluded"].astype(str)).all())
    if table.find("acres"):
        table.warn_of_unread(
            [*LAND_COLUMNS, "segment", table.unit_column("acres"), *agreed], words=_LAND_WORDS
        )
    if hydrology is not None:
        with errors.catching():
            unsegmented = land["excluded"].to_numpy() | given.on_rates
            land["segment"] = _segments(table, hydrology.segments, unsegmented)
    return land


def _opened(given: Arguments, name: str, columns: Sequence[str]) -> Table | None:
    """Return an argument as a table with rows. One that lacks a column is still checked."""
    table = None
    if (frame := getattr(given, name)) is not None:
        with given.errors.catching():
            table = as_table(frame, name)
            table.require(*columns)
    return table if table is not None and len(table) else None


def _without_totals(table: Table, errors: ErrorList) -> Table:
    """Note any rows of totals as an error, and leave them out so that they cause no others."""
    totals = table.totals("tributary")
    # A watershed may be assessed as a whole beside its parts, and is then named for that.
    labels = table.take(totals).text("tributary")
    totals[totals] = ~labels.str.match(r"(?:whole|entire)\b", case=False).to_numpy()
    with errors.catching():
        table.refuse_totals("tributary", "a tributary", totals)
    return table.take(~totals) if totals.any() else table


def _warn_of_suspect_rows(table: Table, land: pd.DataFrame) -> None:
    """Warn of land that may count twice, or be split between two spellings of one tributary."""
    if not set(LAND_COLUMNS) <= set(land):
        return
    table.warn_of_repeats()
    _warn_of_second_versions(table.name, land)
    _warn_of_other_columns(table, land["acres"].to_numpy())
    tributaries = land["tributary"].cat.categories
    warn_of_near_misses(f"{table.name}, column 'tributary'", tributaries.tolist())
    for name in tributaries[tributaries.str.lower().isin(["<null>", "(blank)"])]:
        warn(
            f"{table.name}: '{name}' is read as a tributary, but it is what ArcGIS or Excel "
            "writes for a blank name. Name that land's tributary, or delete its rows."
        )
    for at in _sums_of_the_others(land):
        warn(
            f"{table.name}: '{tributaries[at]}' has as much land as the others together. If it is "
            "their total, its land counts twice in any sum or shared target."
        )


def _warn_of_other_columns(table: Table, acres: Array) -> None:
    """Warn of an unread column that contradicts the acres, or tells today's land from a plan's."""
    read = {table.position(each) for each in (*LAND_COLUMNS, "segment") if table.find(each)}
    for at in sorted(set(range(len(table.headers))) - read):
        where, unit = f"{table.name}, column '{table.headers[at]}'", table.unit(at) or ""
        if _ANOTHER_AREA.fullmatch(words_of(bare_key(table.headers[at]))):
            other = table.any_numbers(at)
            both = (other > 0) & (acres > 0)
            usual = acres[both].sum() / (other[both].sum() or 1)  # a map's unit is not stated
            scale = units.factor(unit, "acre") if units.convertible(unit, "acre") else usual
            if np.abs(scale * other - acres)[both].sum() > 0.05 * acres[both].sum():
                warn(
                    f"{where} does not agree with '{table.header('acres')}', which is used. After "
                    "an Intersect or a Clip, a field of acres must be calculated again."
                )
        elif 0 < table.matches(at, _FUTURE_LAND).sum() < len(table):
            warn(f"{where} marks some land as future land, but all rows are added up.")


def _warn_of_second_versions(where: str, land: pd.DataFrame) -> None:
    """Warn if land comes again after a blank row or a second header, as another year's would."""
    block = np.cumsum(np.diff(land["row"], prepend=0) > 1)
    if len(block) and block[-1] > block[0]:
        kinds = land.assign(block=block).drop_duplicates([*LAND_COLUMNS[:3], "block"])
        if len(again := kinds[kinds.duplicated(list(LAND_COLUMNS[:3]))]) > 1:
            warn(
                f"{where}: after a break, from row {again['row'].iloc[0]} on, the table lists land "
                "that it had above, and the two are added up. Delete any that is another version."
            )


def _sums_of_the_others(land: pd.DataFrame) -> Indices:
    """Return the tributaries whose acres, in all or in each kind of land, total the others'."""
    codes = (land[column].cat.codes.to_numpy(np.intp) for column in LAND_COLUMNS[:3])
    tributary, land_class, cover = codes
    found: list[int] = []
    for kind in (np.zeros_like(cover), pd.factorize(land_class * (cover.max() + 1) + cover)[0]):
        # A group is one tributary's land of one kind.
        group, pairs = pd.factorize(tributary * (kind.max() + 1) + kind)
        owner, its_kind = np.divmod(pairs, kind.max() + 1)
        acres = np.bincount(group, land["acres"])
        is_half = np.isclose(2 * acres, np.bincount(its_kind, acres)[its_kind], rtol=1e-4)
        sums_several = is_half & (np.bincount(its_kind, acres > 0)[its_kind] > 2)
        if sums_several.any():
            found.extend(np.setdiff1d(owner[sums_several], owner[~is_half & (acres > 0)]))
    return np.unique(np.array(found, dtype=np.intp))


def _segments(table: Table, segments: Known, excluded: Mask) -> "pd.Categorical[str]":
    codes = np.full(len(table), 0 if len(segments.names) == 1 else -1)
    if table.find("segment"):
        named = ~excluded
        if len(segments.names) == 1:
            named &= (table.text("segment", blanks=True) != "").to_numpy()
        what = "a segment of the hydrology"
        codes[named] = (table if named.all() else table.take(named)).positions(
            "segment", segments, what
        )
    elif len(segments.names) > 1:
        raise InputError(
            table.name,
            f"there is no column 'segment' to choose among {listing(segments.names)}.",
            "Add the column, with the name of a segment of the hydrology in each row.",
        )
    return pd.Categorical.from_codes(codes, pd.Index(segments.names))


def check_pathways(given: Arguments, sources: Known | None) -> pd.DataFrame | None:
    """Return the table's columns and `row`. A column with an error is left out."""
    table, errors = _opened(given, "pathways", PATHWAY_COLUMNS), given.errors
    if table is None:
        return None
    table.warn_of_unread(PATHWAY_COLUMNS, words=_PATHWAY_WORDS)
    choices = {
        "path": (Known(FLOW_PATHS), "a flow path"),
        "source": (sources, "in the study's [sources]"),
    }
    pathways = pd.DataFrame({"row": table.row_numbers})
    pathways.attrs["where"] = table.name
    for column in filter(table.find, PATHWAY_COLUMNS):
        with errors.catching():
            known, what = choices.get(column, (None, ""))
            if known is None:
                pathways[column] = list(table.names(column))
            else:
                pathways[column] = [known.names[at] for at in table.positions(column, known, what)]
    warn_of_near_misses(f"{table.name}, column 'control'", pathways.get("control", []))
    if {"class", "cover", "path"} <= set(pathways):
        for _, alike in pathways.groupby(["class", "cover", "path"], sort=False):
            if len(alike) > 1:
                first = alike.iloc[0]
                errors.add(
                    f"{table.name}, row {alike['row'].iloc[1]}",
                    f"'{first['class']}', '{first['cover']}', '{first['path']}' "
                    f"already has a pathway, in row {first['row']}.",
                    "Keep one row for each class, cover and path.",
                )
    return pathways


def check_routes(
    given: Arguments, land: pd.DataFrame, pathways: pd.DataFrame, hydrology: Hydrology | None
) -> None:
    """Note land that has no pathway or no hydrology, and flow that has no pathway."""
    if not {"class", "cover"} <= set(pathways):
        return
    routes: dict[tuple[str, str], set[str]] = {}
    for row in pathways.to_dict("records"):
        paths = routes.setdefault((key_of(row["class"]), key_of(row["cover"])), set())
        paths.update([row["path"]] if "path" in row else FLOW_PATHS)
    kinds = (
        land[~land["excluded"] & (land["acres"] > 0)]
        .groupby(["class", "cover", "segment"], sort=False, dropna=False)["row"]
        .agg(["first", "size"])
        .reset_index()
    )
    unrouted: dict[tuple[str, str], list[tuple[int, int]]] = {}
    for land_class, cover, segment, row, count in kinds.itertuples(index=False):
        paths = routes.get((key_of(land_class), key_of(cover)), set())
        if not paths:
            why = _why_unrouted(land_class, cover, pathways, on_rates=given.on_rates)
            unrouted.setdefault(why, []).append((row, count))
        elif hydrology is not None and not pd.isna(segment):
            _check_flows(given, hydrology, pathways, (land_class, cover, segment), paths)
    for (problem, fix), found in unrouted.items():
        others = sum(count for _, count in found) - 1
        more = f" ({counted(others, 'more row')} like it)" if others else ""
        given.errors.add(f"{land.attrs['where']}, row {min(found)[0]}", f"{problem}{more}.", fix)


def _why_unrouted(
    land_class: str, cover: str, pathways: pd.DataFrame, *, on_rates: bool
) -> tuple[str, str]:
    file, lacks = pathways.attrs["where"], "rate" if on_rates else "pathway"
    for column, name in (("class", land_class), ("cover", cover)):
        if name not in Known(pathways[column]):
            if is_total(name):
                return (
                    f"the {column} '{name}' looks like a total, and has no {lacks} in {file}",
                    "Delete the row, so that nothing counts twice.",
                )
            near = nearest(name, pathways[column])
            hint = f"Did you mean '{near}'? Otherwise add" if near else "Add"
            return (
                f"the {column} '{name}' has no {lacks} in {file}",
                f"{hint} {lacks}s for it, or list it in the study's `excluded`.",
            )
    return (
        f"'{cover}' in the class '{land_class}' has no {lacks} in {file}",
        f"Add a row there for {'' if on_rates else 'each flow path of '}this class and cover.",
    )


def _check_flows(
    given: Arguments,
    hydrology: Hydrology,
    pathways: pd.DataFrame,
    kind: tuple[str, str, str],
    routed: set[str],
) -> None:
    land_class, cover, segment = kind
    covers = hydrology.covers[segment]
    if cover not in covers:
        near = nearest(cover, covers.names)
        given.errors.add(
            given.place("hydrology", segment),
            f"there is no entry for '{cover}', which has land in this segment.",
            f"Rename '{near}' if that is the one." if near else "Add one.",
        )
    depth_in = hydrology.depth_in.get((segment, key_of(cover)))
    for at, path in enumerate(FLOW_PATHS):
        if depth_in is not None and depth_in[at].any() and path not in routed:
            given.errors.add(
                pathways.attrs["where"],
                f"'{cover}' in the class '{land_class}' yields {path} flow, but has no '{path}' "
                "pathway to carry it.",
                f"Add a row that starts {land_class},{cover},{path}"
                f"{_or_respell(pathways, land_class, cover)}.",
            )


def _or_respell(pathways: pd.DataFrame, land_class: str, cover: str) -> str:
    for column, name in (("class", land_class), ("cover", cover)):
        if near := nearest(name, (e for e in pathways[column] if key_of(e) != key_of(name))):
            return f"; or, if '{near}' there means '{name}', correct it"
    return ""


def check_excluded(given: Arguments, pathways: pd.DataFrame) -> None:
    """Note an exclusion that also has a pathway: one of the two must be a mistake."""
    for at, name in enumerate(given.excluded):
        for column in ("class", "cover"):
            if name in Known(pathways.get(column, [])):
                given.errors.add(
                    given.place("excluded", at),
                    f"the {column} '{name}' is excluded, but {pathways.attrs['where']} "
                    "has a pathway for it.",
                    "Remove it from one or the other.",
                )
