"""Warns of land that a tally could not name, or that a layer names twice."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from gis.land.covers import Gap
from gis.land.inputs import Inputs
from gis.land.legends import built_in_legends, read_legend
from gis.land.measure import cover_name
from gis.land.splits import CLASS, SEGMENT, Split
from gis.land.tiles import Land, Measured
from gis.overlay import REPORTED_ACRES
from gis.wording import acres_text, largest_first
from stpm.support.errors import counted, listing
from stpm.support.provenance import warn

_MOST_WARNINGS = 10  # of one kind
_ROUND_VALUES = 5  # fewer multiples of five than this may match a legend by chance
_GAP_TEXT = {
    "no data": "{where} has no data for {acres}",
    "off raster": "{where} does not reach {acres}",
    "no percentage": "{where} has values outside 0 to 100 for {acres}",
    "no layer": "No cover layer reaches {acres}, and there is no `default_cover`",
    "unlisted": "{where} has the value {value:.10g}, which is not in the legend, on {acres}",
}


@dataclass(frozen=True)
class _Areas:
    measured: Measured
    names: Sequence[str]

    def described(self, lands: Iterable[Land]) -> tuple[str, str]:
        """Return, in words, the acres of some land and the areas that it is in."""
        acres: dict[str, float] = defaultdict(float)
        for land in lands:
            acres[self.names[land.area]] += self.measured.acres[land]
        return acres_text(sum(acres.values())), largest_first(acres)


def report_gaps(measured: Measured, inputs: Inputs, names: Sequence[str]) -> None:
    """Warn of each kind of gap, with its acres in each of the areas that `names` names."""
    areas = _Areas(measured, names)
    _report_covers(areas)
    for at, split in enumerate(inputs.layers.splits):
        _report_split(areas, at, split)
    for where, seen in measured.percentages.items():
        _warn_if_not_percentages(where, seen)
    contested = [each for each in measured.contested.items() if each[1] >= REPORTED_ACRES]
    contested.sort(key=lambda each: -each[1])
    for (where, winner, loser), acres in contested[:_MOST_WARNINGS]:
        warn(
            f"{where}: '{winner}' and '{loser}' overlap on {acres_text(acres)}. "
            f"'{winner}' comes first in the layer, and takes priority."
        )
    if more := contested[_MOST_WARNINGS:]:
        acres_in_all = acres_text(sum(acres for _, acres in more))
        warn(f"{counted(len(more), 'more pair')} of names overlap, on {acres_in_all} in all.")


def _report_covers(areas: _Areas) -> None:
    gaps: dict[Gap, list[Land]] = defaultdict(list)
    for land in areas.measured.acres:
        if isinstance(land.cover, Gap):
            gaps[land.cover].append(land)
    unlisted = sorted(gap for gap in gaps if gap.cause == "unlisted")
    for gap in [*(gap for gap in gaps if gap.cause != "unlisted"), *unlisted[:_MOST_WARNINGS]]:
        acres, places = areas.described(gaps[gap])
        text = _GAP_TEXT[gap.cause].format(where=gap.where, value=gap.value, acres=acres)
        warn(f"{text}: {places}. That land has the cover '{cover_name(gap)}'.")
    if more := unlisted[_MOST_WARNINGS:]:
        acres, _ = areas.described(land for gap in more for land in gaps[gap])
        warn(
            f"{more[0].where}: the legend lacks {counted(len(more), 'more value')}, on {acres}. "
            "Check that it is the legend of this raster."
        )


def _report_split(areas: _Areas, at: int, split: Split) -> None:
    column, lands = split.column, areas.measured.acres
    if unnamed := [land for land in lands if not land.names[at]]:
        acres, places = areas.described(unnamed)
        argument = f"default_{column}" if column in (CLASS, SEGMENT) else "split_default"
        if split.default is None:
            warn(
                f"No {column} layer reaches {acres}, and there is no `{argument}`: {places}. "
                f"That land has the {column} '{split.unnamed}'."
            )
        elif split.rasters:  # polygons often leave the rest to the default on purpose
            warn(
                f"No {column} layer has data for {acres}: {places}. "
                f"That land has the default, '{split.default}'."
            )
    if unlisted := [land for land in lands if split.is_unlisted(land.names[at])]:
        acres, places = areas.described(unlisted)
        values = sorted({str(land.names[at]) for land in unlisted})
        warn(
            f"The legend of {column} lacks {counted(len(values), 'value')}, on {acres}: {places}. "
            f"That land has the {column} {listing(values)}."
        )


def _warn_if_not_percentages(where: str, seen: set[int]) -> None:
    """Warn of fractions or class codes, which read as percentages without any error."""
    if max(seen, default=0) == 1:
        warn(
            f"{where} is read as percentages, but none in the area is above 1. If it holds "
            "fractions, multiply it by 100; if it is a mask, give it a legend."
        )
    elif len(seen) >= (2 if any(value % 5 for value in seen) else _ROUND_VALUES):
        fitting = [n for n in sorted(built_in_legends()) if seen <= read_legend(n).fractions.keys()]
        if fitting:
            legends = " or ".join(f"'{name}'" for name in fitting)
            warn(
                f"{where} is read as percentages, but every value in the area is a class of the "
                f"legend {legends}. If it is classified, give it with `legend`, and with no "
                "COVER= before its name."
            )
