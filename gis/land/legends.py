"""Legends: which covers each value of a classified raster stands for."""

from collections.abc import Mapping, Sequence
from contextvars import Context
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gis.layers import as_text
from gis.sources import parse_source
from stpm.support.errors import InputError, listing
from stpm.support.provenance import note_assumption, warn
from stpm.support.tables import key_of, read_table

MAX_LEGEND_VALUES = 5_000

_BUILT_IN = Path(__file__).with_name("built_in_legends")
_COLUMNS = ("value", "cover", "fraction")
_TYPED_THIRDS = 0.0015  # 0.333 three times is a whole


@dataclass(frozen=True)
class Legend:
    where: str
    fractions: Mapping[float, Mapping[str, float]]
    """For each value, the share of a cell in each cover. What is left passes to the next layer."""
    descriptions: Mapping[float, str] = field(default_factory=dict)
    """What each value is called in the product that the legend is for."""
    assumption: str = ""
    """What a built-in legend assumes, beyond what its product publishes."""

    def note_assumption(self) -> None:
        """Say what the legend assumes, if anything, where acres are measured with it."""
        if self.assumption:
            note_assumption(f"The legend {self.where} assumes that {self.assumption}.")

    def settled(self, value: float) -> float:
        """Return the share of a cell with this value that the legend gives to some cover."""
        total = sum(self.fractions[value].values())
        return 1.0 if abs(total - 1) <= _TYPED_THIRDS else total


def built_in_legends() -> dict[str, Path]:
    return {key_of(path.stem): path for path in sorted(_BUILT_IN.glob("*.csv"))}


def read_legend(legend: str | Path) -> Legend:
    """Read a table `value,cover[,fraction]`, or a built-in legend by name."""
    name, built_in = str(legend), built_in_legends()
    if key_of(name) in built_in:
        # It is part of the program and no input, so it is read outside any open record.
        table = Context().run(read_table, built_in[key_of(name)], expect=_COLUMNS)
    elif Path(name).suffix:
        table = read_table(parse_source(legend).path, expect=_COLUMNS)
        name = table.name
    else:
        raise InputError(
            f"legend '{name}'",
            "there is no built-in legend of that name.",
            f"Give a table, or one of {listing(built_in)}.",
        )
    table.require("value", "cover")
    values, covers = table.numbers("value"), table.names("cover")
    shares = np.ones(len(table))
    if table.find("fraction"):
        given = table.numbers("fraction", to="1", missing=True, minimum=0)
        fix = "Write 35% as 0.35, or head the column 'fraction (%)'."
        table.refuse(given > 1, "fraction", "{} is more than 100% of a cell", fix)
        shares = np.where(np.isnan(given), 1, given)
        if (worded := np.isnan(given) & ~table.matches("fraction", "")).any():
            warn(f"{table.where(int(worded.argmax()), 'fraction')} has no number, so it is 1.")
    if len(np.unique(values)) > MAX_LEGEND_VALUES:
        raise InputError(
            name,
            f"it lists more than {MAX_LEGEND_VALUES:,} values, which is the limit.",
            "Reclassify the raster into fewer values.",
        )
    fractions: dict[float, dict[str, float]] = {}
    for row, (value, cover) in enumerate(zip(values.tolist(), covers, strict=True)):
        split = fractions.setdefault(value, {})
        split[cover] = split.get(cover, 0) + float(shares[row])
        if (total := sum(split.values())) > 1 + _TYPED_THIRDS:
            raise InputError(
                table.where(row),
                f"the fractions of value {value:g} add up to {total:g}.",
                "List a value once, or split it with a column 'fraction' that adds up to 1.",
            )
    described, assumed = (
        table.text(column, blanks=True).tolist() if table.find(column) else [""] * len(table)
        for column in ("description", "assumption")
    )
    descriptions = {v: text for v, text in zip(values.tolist(), described, strict=True) if text}
    return Legend(name, fractions, descriptions, "; ".join(filter(None, assumed)))


def read_names(legend: str | Path, column: str, fields: Sequence[str] = ()) -> dict[str, str]:
    """Read a table `value,COLUMN` that renames a layer's values, keyed by `value_key`.

    The values may be headed by one of the layer's `fields`. An empty name counts as a blank.
    """
    table = read_table(parse_source(legend).path, expect=("value", column, *fields))
    values = table.find("value", *(each for each in fields if key_of(each) != key_of(column)))
    values, names = values or "value", table.find(column, "name") or column
    table.require(values, names)
    renamed: dict[str, str] = {}
    rows = zip(table.names(values), table.names(names, blanks=True), strict=True)
    for row, (value, name) in enumerate(rows):
        if (first := renamed.setdefault(value_key(value), name)) != name:
            raise InputError(
                table.where(row),
                f"the value '{value}' is both '{first}' and '{name}'.",
                "List each value once.",
            )
    return renamed


def value_key(value: str) -> str:
    """Return a value as it is matched. A spreadsheet saves the code "011" as 11, or as 11.0."""
    try:
        return as_text(float(value))
    except ValueError:
        return key_of(value)
