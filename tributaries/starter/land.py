"""From the names in a land table to a study's sources, pathways, exclusions and hydrology."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from stpm.inputs.land import LAND_COLUMNS, PATHWAY_COLUMNS
from stpm.support.errors import InputError
from stpm.support.provenance import recording
from stpm.support.tables import Known, Table, key_of, read_table
from stpm.support.tables.names import words_of
from tributaries.starter.defaults import DEFAULTS, affirms, holds
from tributaries.study.placeholders import Placeholder, marked_if_assumed

_CLASSES, _COVERS = DEFAULTS["classes"], DEFAULTS["covers"]
_ONLY_SEGMENT = "Watershed"


@dataclass(frozen=True)
class Cover:
    """One of the table's covers, and the known cover that it is taken for."""

    like: str
    is_guess: bool

    @property
    def is_land(self) -> bool:
        return "impervious_pct" in _COVERS["known"][self.like]

    @property
    def has_base_flow(self) -> bool:
        """Whether it has any in the land model."""
        known = _COVERS["known"][self.like]
        return "preset" in known and known["impervious_pct"] < 100

    def simulated(self) -> dict[str, Any]:
        """Return its hydrology entry in a study that uses the land model."""
        if (preset := _COVERS["known"][self.like].get("preset")) is None:
            return self.simple(None)
        note = f"Calibrated for {_COVERS['presets_place']}, not here."
        return {"preset": Placeholder(preset, f"{self._guess()} {note}" if self.is_guess else note)}

    def simple(self, rain: str | Placeholder | None) -> dict[str, Any]:
        """Return its entry for the Simple Method, on a year's `rain` or else on the weather's."""
        percent = _COVERS["known"][self.like]["impervious_pct"]
        stated = Placeholder(percent, self._guess()) if self.is_guess else percent
        return {"method": "simple", "impervious_pct": stated} | ({"rain": rain} if rain else {})

    def _guess(self) -> str:
        return f"An unfamiliar cover, assumed to shed water as {self.like} does."


@dataclass(frozen=True)
class Land:
    file: Path | Placeholder
    sources: dict[str, str | Placeholder]
    """Each class is the source of its own storm flow."""
    excluded: list[str | Placeholder]
    kinds: list[tuple[str, str]]
    """Each class and cover that is not excluded."""
    covers: dict[str, Cover]
    segments: dict[str, list[str]]
    """The covers in each segment."""

    def routes(self, *, base_flow: bool) -> tuple[dict[str, str | Placeholder], pd.DataFrame]:
        """Return the sources and the pathways. Base flow seeps past any sewer, so it is an LA."""
        seepage = _CLASSES["base_flow_source"]
        while seepage in Known(self.sources):
            seepage += " (all land)"
        rows = []
        for name, cover in self.kinds:
            rows.append((name, cover, "storm", "storm", name, "stormwater"))
            if base_flow and self.covers[cover].has_base_flow:
                rows.append((name, cover, "base", "base", seepage, "base flow"))
        pathways = pd.DataFrame(rows, columns=list(PATHWAY_COLUMNS))
        return self.sources | ({seepage: "LA"} if len(rows) > len(self.kinds) else {}), pathways


def read_land(path: Path) -> Land:
    """Read the names in a land table. Its acres are checked when the study is."""
    with recording() as record:
        table = read_table(path, expect=LAND_COLUMNS)
    table.require(*LAND_COLUMNS)
    if not len(table):
        raise InputError(table.name, "it has no land.", "Add a row for each class and cover.")
    land = pd.DataFrame({column: list(table.names(column)) for column in ("class", "cover")})
    land["segment"] = list(table.names("segment", blanks=True)) if table.find("segment") else ""
    land = land.drop_duplicates()
    refinements = _refinements(table)
    covers = {name: _cover(name, refinements) for name in land["cover"].unique()}

    excluded = _excluded(list(land["class"].unique()), covers)
    kept = land[~land[["class", "cover"]].map(Known(excluded).__contains__).any(axis=1)]
    if kept.empty:  # a study needs land, and the user has to say what this is
        excluded, kept = {}, land
        unknown = Cover(_COVERS["unknown_cover"], is_guess=True)
        covers = {name: each if each.is_land else unknown for name, each in covers.items()}

    named = [name for name in kept["segment"].unique() if name]
    segment = kept["segment"].replace("", named[0] if named else _ONLY_SEGMENT)
    sources = {name: _allocation(name) for name in kept["class"].unique()}
    return Land(
        file=marked_if_assumed(path, record),
        sources=dict(sorted(sources.items(), key=lambda each: each[1] != "WLA")),
        excluded=list(excluded.values()),
        kinds=sorted(set(zip(kept["class"], kept["cover"], strict=True))),
        covers=covers,
        segments={
            str(name): sorted(set(each))
            for name, each in kept["cover"].groupby(segment, sort=False)
        },
    )


def _refinements(table: Table) -> set[str]:
    """Return the words of any further columns, which a tally may have added to a cover's name."""
    usual = [table.find(column) for column in (*LAND_COLUMNS, "segment", "note")]
    further = [at for at, header in enumerate(table.headers) if header not in usual]
    values = {value for at in further for value in table.text(at, blanks=True).unique()}
    return {word for value in values for word in words_of(value).split()}


def _cover(name: str, refinements: set[str]) -> Cover:
    first, *rest = words_of(name).split() or [""]
    if first in _COVERS["known"] and refinements.issuperset(rest):
        return Cover(first, is_guess=False)
    likely = (like for like, each in _COVERS["known"].items() if affirms(name, each["words"]))
    return Cover(next(likely, _COVERS["unknown_cover"]), is_guess=True)


def _excluded(classes: list[str], covers: dict[str, Cover]) -> dict[str, str | Placeholder]:
    """Return each name to leave out, and how the study writes it."""
    sewered = "Assumed from its name to drain to a treatment plant. Its overflows are not counted."
    found: dict[str, str | Placeholder] = {
        name: Placeholder(name, sewered) for name in classes if affirms(name, _CLASSES["excluded"])
    }
    for name, cover in covers.items():
        if not cover.is_land and key_of(name) not in map(key_of, found):
            note = f"Assumed from its name to be {cover.like}, which sheds no runoff."
            found[name] = Placeholder(name, note) if cover.is_guess else name
    return found


def _allocation(name: str) -> str | Placeholder:
    """Return "WLA" or "LA" for a class, as a placeholder unless its name leaves no doubt."""
    nonpoint, permitted = holds(name, _CLASSES["LA"]), affirms(name, _CLASSES["WLA"])
    if permitted and not nonpoint and holds(name, _CLASSES["stand_in"]):
        note = "This area is a stand-in for the land under permit. Tally it from your own map."
        return Placeholder("WLA", note)
    if nonpoint != permitted:
        return "WLA" if permitted else "LA"
    return Placeholder("LA", "Assumed to have no permit. Land under an NPDES permit gets a WLA.")
