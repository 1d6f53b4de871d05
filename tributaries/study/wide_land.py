"""A land table with a column for each cover, as ArcGIS's Tabulate Area or a pivot table writes."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, counted, in_words, listing
from stpm.support.provenance import warn
from stpm.support.tables import (
    REMARK_COLUMNS,
    Table,
    bare_key,
    is_total,
    key_of,
    split_unit,
    table_of,
)
from stpm.support.tables.checks import ID_COLUMNS
from tributaries.study.schema import LandFile

_NAMES = ("tributary", "class", "segment")
_NOT_COVERS = (*ID_COLUMNS, *REMARK_COLUMNS, "acres", "area", "count", "shape area", "shape length")
_CODE = re.compile(r"(?:[a-z]+ )?(\d+)")  # ArcGIS writes VALUE_21, and QGIS HISTO_21

Shares = Mapping[str, float]
"""The fraction of a column's area that is in each cover."""


def long_land(table: Table, settings: LandFile, folder: Path) -> Table:
    """Return the land with a row for each cover. A table that has that shape is left as it is.

    Parameters
    ----------
    table
        The land table as it was read.
    settings
        The study's `land`, which gives what a wide table leaves unsaid.
    folder
        Where the name of a legend's file starts from.
    """
    columns = [] if table.find("cover") else _cover_columns(table)
    if not columns:
        if keys := sorted(settings.model_fields_set - {"file", "sheet"}):
            table.require()
            raise InputError(
                table.name,
                f"the study gives {listing(keys)} for it, but it has no column for each cover.",
                "Remove that from `land`, and give a unit in the header, as in 'area (m2)'.",
            )
        return table
    table.require("tributary")
    shares = _shares(table, columns, settings, folder)
    _refuse_what_is_unsaid(table, columns, settings)
    passed_over = [*filter(table.find, _NOT_COVERS), *filter(is_total, table.headers)]
    table.warn_of_unread([*_NAMES, *columns, *passed_over], every=True)
    acres: dict[str, Array] = defaultdict(lambda: np.zeros(len(table)))
    for at, column_acres in _acres(table, columns, settings.unit).items():
        if column_acres.any() and not np.isclose(sum(shares[at].values()), 1, atol=0.002):
            raise InputError(
                f"{table.name}, column '{table.header(at)}'",
                "the legend does not give all of this land a cover.",
                "List its value in the legend, with fractions that add up to 1.",
            )
        for cover, share in shares[at].items():
            acres[cover] += column_acres * share / sum(shares[at].values())
    _warn_of_other_total(table, columns, np.sum(list(acres.values()), axis=0))
    return _stacked(table, acres, settings)


def _cover_columns(table: Table) -> list[int]:
    """Return the columns headed by a raster's values, or else those that hold areas."""
    keys = [key_of(split_unit(header)[0]) for header in table.headers]
    likely = [
        at
        for at, key in enumerate(keys)
        if key not in (*_NAMES, *_NOT_COVERS)
        and not is_total(key)
        and not np.isnan(table.parse_numbers(table.text(at, blanks=True), at)).all()
    ]
    coded = [at for at in likely if _CODE.fullmatch(keys[at])]
    if 2 * len(coded) > len(likely):
        prefixes = [keys[at].rstrip("0123456789") for at in coded]
        usual = max(prefixes, key=prefixes.count)  # which leaves out a column such as HUC_12
        likely = [at for at, prefix in zip(coded, prefixes, strict=True) if prefix == usual]
    # Beside `acres`, they are more likely to be attributes of a table that lacks its `cover`.
    has_units = any(units.convertible(table.unit(at) or "", "acre") for at in likely)
    return likely if has_units or len(likely) > 1 or not table.find("acres") else []


def _code(header: str) -> str | None:
    match = _CODE.fullmatch(key_of(split_unit(header)[0]))
    return match[1] if match else None


def _shares(
    table: Table, columns: list[int], settings: LandFile, folder: Path
) -> dict[int, Shares]:
    names = {at: _code(table.header(at)) or split_unit(table.header(at))[0] for at in columns}
    if settings.legend is None:
        return {at: {name: 1.0} for at, name in names.items()}
    legend: Mapping[str, Shares]
    if isinstance(settings.legend, dict):
        legend = {_code(key) or key_of(key): {cover: 1.0} for key, cover in settings.legend.items()}
    else:
        from gis.land.legends import read_legend

        is_file = Path(settings.legend).suffix
        read = read_legend(folder / settings.legend if is_file else settings.legend)
        read.note_assumption()
        legend = {f"{value:.0f}": split for value, split in read.fractions.items() if not value % 1}
    return {at: legend.get(key_of(name), {}) for at, name in names.items()}


def _refuse_what_is_unsaid(table: Table, columns: list[int], settings: LandFile) -> None:
    """Ask for everything that is needed at once, with keys that can be pasted into the study."""
    lacking = {}
    if settings.unit is None and not all(map(table.unit, columns)):
        lacking["the unit of its areas (Tabulate Area uses the map's)"] = 'unit = "m2"'
    codes = [code for at in columns if (code := _code(table.header(at)))]
    if codes and settings.legend is None:
        pairs = ", ".join(f'{code} = "..."' for code in codes[:20])
        lacking['the cover of each value (or use legend = "nlcd")'] = f"legend = {{ {pairs} }}"
    if settings.default_class is None and not table.find("class"):
        lacking["the class of its land"] = 'default_class = "..."'
    if lacking:
        keys = ", ".join([f'file = "{settings.file}"', *lacking.values()])
        raise InputError(
            table.name,
            f"it has no column 'cover', so {listing(map(table.header, columns), most=4)} are taken "
            f"to be covers. It does not say {in_words(lacking)}.",
            f"Give that in the study, as in: land = {{ {keys} }}",
        )


def _acres(table: Table, columns: list[int], unit: str | None) -> dict[int, Array]:
    scale = 1.0
    if unit is not None:  # "900 m2" serves for counts of cells
        size = units.parse_quantity(unit) if unit[0].isdigit() else units.Quantity(1, unit)
        scale = size.to("acre", f"{table.name}, `unit`")
    acres, blanks = {}, 0
    for at in columns:
        if unit and (own := table.unit(at)) and not np.isclose(units.factor(own, "acre"), scale):
            raise InputError(
                f"{table.name}, column '{table.header(at)}'",
                f"the header says '{own}', but the study says '{unit}'.",
                "Remove `unit` from the study's `land`.",
            )
        values = table.numbers(at, to=None if unit else "acre", missing=True, minimum=0)
        acres[at] = np.nan_to_num(values) * scale
        blanks += int(np.isnan(values).sum())
    if blanks:
        warn(f"{table.name}: {counted(blanks, 'blank area is', 'blank areas are')} taken as 0.")
    return acres


def _warn_of_other_total(table: Table, columns: list[int], acres: Array) -> None:
    """Warn if the covers do not add up to a column of totals, in their own unit or in its own."""
    for at, header in enumerate(table.headers):
        if re.fullmatch(r"(?:grand )?total(?: acres| area)?|acres|area", bare_key(header)):
            total, unit = table.any_numbers(at), table.unit(at) or ""
            as_typed = np.nansum([table.any_numbers(each) for each in columns], axis=0)
            scale = units.factor(unit, "acre") if units.convertible(unit, "acre") else 1
            agrees = np.isclose(scale * total, acres, 0.02) | np.isclose(total, as_typed, 0.02)
            if len(rows := np.flatnonzero(~agrees & (total > 0))):
                warn(
                    f"{table.where(int(rows[0]), at)}: the covers do not add up to this "
                    f"({counted(len(rows), 'such row')}), and only they are used. Check that they "
                    "are areas, not percentages, and that none is left out."
                )


def _stacked(table: Table, acres: Mapping[str, Array], settings: LandFile) -> Table:
    """Return a row for each cell that has land, under the number of the row that it came from."""
    covers, areas = list(acres), np.column_stack(list(acres.values()))
    rows, of_cover = np.nonzero(areas)
    cells = {"cover": np.take(covers, of_cover), "acres": areas[rows, of_cover].astype(str)}
    defaults = {"class": settings.default_class, "segment": settings.default_segment}
    for name in _NAMES:
        default = defaults.get(name)
        if table.find(name) or default:
            own = table.text(name, blanks=True).to_numpy()[rows] if table.find(name) else ""
            usual = np.take([_for_cover(default, cover) for cover in covers], of_cover)
            cells[name] = np.where(own == "", usual, own)
    if isinstance(settings.default_class, dict) and (lacking := cells["class"] == "").any():
        problem = f"no class is given for {listing(dict.fromkeys(cells['cover'][lacking]))}."
        raise InputError(table.name, problem, "Add each to `default_class` in the study's `land`.")
    return table_of(
        table.name, cells, [each.tolist() for each in cells.values()], table.row_numbers[rows]
    )


def _for_cover(default: str | Mapping[str, str] | None, cover: str) -> str:
    if isinstance(default, Mapping):
        return next((name for key, name in default.items() if key_of(key) == key_of(cover)), "")
    return default or ""
