"""What `stpm fetch` prints."""

import math
from collections.abc import Iterator
from pathlib import Path

from gis.wording import acres_text
from stpm.support.errors import counted
from stpm.support.units import ACRES_PER_SQ_MI
from tributaries.fetch import flow, running
from tributaries.fetch.running import Fetched
from tributaries.fetch.store import MANIFEST
from tributaries.terminal import say


def show_fetched(got: Fetched) -> None:
    say(f"\nIn {got.folder}", "bold")
    rows = [("-" if path is None else _name(got, path), text) for path, text in _contents(got)]
    width = max((len(name) for name, _ in rows), default=0)
    for name, text in rows:
        say(f"  {name:{width}}  {text}")
    say(
        f"{counted(len(got.downloaded), 'file')} downloaded in this run. {MANIFEST} has each "
        "file's address, date and checksum."
    )
    for note in got.notes:
        say(f"Warning: {note}", "yellow")
    for dataset, error in got.failures.items():
        say(f"\n{dataset.title} could not be fetched: {error.problem}", "bold red", error=True)
        say(f"    {error.url}", error=True)
        say(f"Try again later. By hand: {dataset.by_hand.format(got.folder)}", error=True)
    if got.area is None:
        say(
            "\nLand cover, the urban area, flow and samples were not asked for: they need the "
            "watershed, which needs the elevations.",
            error=True,
        )


def _name(got: Fetched, path: Path) -> str:
    return path.relative_to(got.folder).as_posix()


def _contents(got: Fetched) -> Iterator[tuple[Path | None, str]]:
    """Describe each file, and each source that answered but has nothing for this place."""
    request, years = got.request, got.request.years
    for at, record in enumerate(got.weather):
        role = "Fills gaps" if at else f"Weather, {years}"
        yield record.path, f"{role}: {record.title}; {math.floor(100 * record.share)}% complete"
    if got.area is None:
        return
    sq_mi = got.area.acres / ACRES_PER_SQ_MI
    yield got.dem, f"Elevations. The land drained is {acres_text(got.area.acres)} ({sq_mi:.3g} mi2)"
    if got.cover:
        yield got.cover, f"Land cover in {request.year_of_cover}"
    if got.impervious:
        yield got.impervious, f"Percent impervious in {request.year_of_cover}"
    if got.urban_area:
        yield got.urban_area, "The Census urban area, a STAND-IN for the MS4"
    elif running.URBAN_AREA not in got.failures:
        yield None, "No large Census urban area is here"
    if got.flow:
        path, gauge = got.flow
        size = "area unknown" if math.isnan(gauge.sq_mi) else f"{gauge.sq_mi:g} mi2"
        where = f"{gauge.miles_outside:.1f} miles OUTSIDE" if gauge.miles_outside else "in"
        yield path, f"Flow: {gauge.name} ({size}), {where} the watershed"
    elif running.FLOW not in got.failures:
        yield (
            None,
            f"No gauge of a similar size within {flow.REACH_MILES} miles has flow for {years}",
        )
    if got.samples:
        yield got.samples, f"Samples from the watershed, {years}"
    elif running.SAMPLES not in got.failures:
        hint = ' Names must be exactly its own, as in "Zinc" and not "zinc".'
        none = f"The Portal has no samples from the watershed for {years}."
        yield None, none + hint * bool(request.characteristic)
