"""Each row of the allocation table: its baseline load on each segment, and what it is allowed."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stpm.allocation import MARGIN_OF_SAFETY
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, InputError, listing, place, suggestion
from stpm.support.tables import Known, key_of
from tributaries.waterbody.endpoints import Target
from tributaries.waterbody.inputs import Inflow, Input, own_input, shares_of, watershed_inputs
from tributaries.waterbody.keys import distinct
from tributaries.waterbody.schema import SourceSettings, WaterbodySettings
from tributaries.waterbody.segments import Segments
from tributaries.waterbody.studies import study_inputs

SEDIMENT_SOURCE = "Bottom sediment"


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    allocation: str
    basis: str
    """How the baseline load was found."""
    baseline_ug_d: Array
    allowable_ug_d: Array
    stated: bool
    """The allowable load is the allocation, with no margin of safety taken from it."""
    fixed: bool
    multiplier: float | None


def gather_inputs(
    settings: WaterbodySettings, path: Path, segments: Segments
) -> tuple[list[Input], Inflow]:
    """Return every load, and the water that comes with them."""
    errors, inputs = ErrorList(), []
    flows = np.zeros((2, len(segments.names)))
    declared = distinct(settings.sources, place(path.name, "sources"))
    for name, source in settings.sources.items():
        with errors.catching():
            if own := own_input(name, source, segments, place(path.name, "sources", name)):
                inputs.append(own)
                if source.part_of is None:  # or its water is already in the other's
                    flows += (source.flow_m3_d or 0) * own.shares
    for at, watershed in enumerate(settings.watersheds):
        where = place(path.name, "watersheds", at)
        with errors.catching():
            shares = shares_of(watershed.segments, segments, where)
            flows += watershed.flow_m3_d * shares
            for each in watershed_inputs(watershed, shares):
                declared.position(each.source, where, "listed under [sources]")
                inputs.append(each)
    fed: set[tuple[Path, str]] = set()
    for at, study in enumerate(settings.studies):
        where = place(path.name, "studies", at)
        with errors.catching():
            found, inflow = study_inputs(
                study, path.parent, segments, settings.pollutant.name, fed, where
            )
            inputs += found
            flows += inflow
    errors.raise_any()
    return inputs, Inflow(*flows)


def build_sources(
    settings: WaterbodySettings,
    file: str,
    inputs: Sequence[Input],
    segments: Segments,
    targets: Sequence[Target],
) -> list[Source]:
    """Add up the inputs by source, in the file's order, and set each one's allowable load."""
    parts: dict[str, list[Input]] = {key_of(name): [] for name in settings.sources}
    for each in inputs:
        parts.setdefault(key_of(each.source), []).append(each)
    declared = {key_of(name): (name, given) for name, given in settings.sources.items()}
    _check_sources(settings, file, parts)
    inner = _inner_loads(settings, file, parts)

    errors, sources = ErrorList(), []
    for key, own in parts.items():
        name, given = declared.get(key) or (own[0].source, None)
        where = place(file, "sources", name)
        with errors.catching():
            kinds = {each.allocation for each in own} | {given and given.allocation}
            if len(kinds - {None}) > 1:
                problem = "it is both a WLA and an LA, here or in the studies."
                raise InputError(where, problem, "Make them agree, or rename one of the sources.")
            whole = _total(own, [each.baseline_ug_d for each in own])
            baseline = whole - _total(inner[key], [each.baseline_ug_d for each in inner[key]])
            if (baseline < -1e-9 * whole).any():
                raise InputError(
                    where,
                    f"its load is less than that of {listing(each.source for each in inner[key])} "
                    f"within it, in segment '{segments.names[int(baseline.argmin())]}'.",
                    "Check the loads, the segments and `part_of`.",
                )
            baseline = np.maximum(baseline, 0)  # only rounding is lost

            stated = _stated_ug_d(given, own, baseline, segments, targets, where)
            if stated is not None:
                allowable = stated
            elif given and given.reduction_pct is not None:
                allowable = baseline * (1 - given.reduction_pct / 100)
            else:
                own_share = np.divide(baseline, whole, out=np.ones_like(whole), where=whole > 0)
                allowable = own_share * _total(
                    own, [_reduced(each, settings.reduction_pct) for each in own]
                )
            basis = "; ".join(dict.fromkeys(each.basis for each in own))
            daily = given and given.maximum_daily
            sources.append(
                Source(
                    name,
                    allocation=str((kinds - {None}).pop()),
                    basis=", less ".join([basis, *(each.source for each in inner[key])]),
                    baseline_ug_d=baseline,
                    allowable_ug_d=allowable,
                    stated=stated is not None,
                    fixed=bool(given and given.fixed),
                    multiplier=daily.times_average() if daily else None,
                )
            )
    errors.raise_any()
    return sources


def _check_sources(settings: WaterbodySettings, file: str, parts: dict[str, list[Input]]) -> None:
    errors = ErrorList()
    taken = {key_of(name) for name in (*settings.boundaries, SEDIMENT_SOURCE, MARGIN_OF_SAFETY)}
    fed = [own[0].source for own in parts.values() if own]
    for name in dict.fromkeys([*settings.sources, *fed]):
        where = place(file, "sources", name)
        if key_of(name) in taken:
            problem = "a boundary, the sediment or the margin of safety has this name."
            errors.add(where, problem, "Rename the source.")
        elif not parts[key_of(name)]:
            fix = "Give it a `load`, or name it in a watershed."
            if settings.studies:
                fix += f" If it is a study's source, spell it the same way. {suggestion(name, fed)}"
            errors.add(where, "it has no load.", fix)
    if not parts:
        fix = 'Add a [sources.NAME] table, if only with load = "0 g/yr".'
        errors.add(file, "there are no sources.", fix)
    errors.raise_any()


def _inner_loads(
    settings: WaterbodySettings, file: str, parts: dict[str, list[Input]]
) -> dict[str, list[Input]]:
    """Return, for each source, the loads that it includes but that have rows of their own."""
    inner: dict[str, list[Input]] = {key: [] for key in parts}
    for name, given in settings.sources.items():
        if given.part_of is not None:
            where = place(file, "sources", name, "part_of")
            others = (own[0].source for key, own in parts.items() if key != key_of(name))
            outer = Known(others).spelling(given.part_of, where, "another source")
            inner[key_of(outer)].append(parts[key_of(name)][0])
    return inner


def _stated_ug_d(
    given: SourceSettings | None,
    own: Sequence[Input],
    baseline: Array,
    segments: Segments,
    targets: Sequence[Target],
    where: str,
) -> Array | None:
    """Return the allocation that the file states, if it states one."""
    if given is None:
        return None
    shares = baseline / float(baseline.sum()) if baseline.any() else own[0].shares
    if given.tmdl_ug_d is not None:
        return given.tmdl_ug_d * shares
    if given.design_flow_m3_d is not None:
        entered = {name for name, share in zip(segments.names, shares, strict=True) if share}
        limits = [
            endpoint.limit
            for _, endpoint, _ in targets
            if endpoint.medium == "water" and not entered.isdisjoint(endpoint.segments or ())
        ]
        if not limits:
            problem = "`design_flow` needs a water endpoint where the source enters."
            raise InputError(where, problem, "Add one, or give the source a `tmdl` load.")
        return given.design_flow_m3_d * min(limits) * shares
    return baseline if given.fixed else None


def _reduced(part: Input, reduction_pct: float) -> float:
    """Return a study's TMDL load, or else the baseline less the file's reduction."""
    if part.tmdl_ug_d is not None:
        return part.tmdl_ug_d
    return part.baseline_ug_d * (1 - reduction_pct / 100)


def _total(parts: Sequence[Input], loads_ug_d: Sequence[float]) -> Array:
    return np.asarray(sum(each.shares * load for each, load in zip(parts, loads_ug_d, strict=True)))
