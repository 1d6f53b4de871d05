"""Reading monitoring results: plain tables, Water Quality Portal exports, laboratory files."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stpm.monitoring import codes, mixed_units
from stpm.monitoring.codes import Mark
from stpm.monitoring.layouts import FIELDS, analyte_columns, find_columns, likely_headers
from stpm.monitoring.samples import LABELS, SERIES, Reason, Samples
from stpm.support.arrays import Array, Mask
from stpm.support.errors import InputError, listing
from stpm.support.tables import Table, key_of, read_table, split_unit
from stpm.support.tables.numbers import MISSING

MAX_RESULTS = 5_000_000
_LARGEST = 1e20
_VERBATIM = ("result", "limit", "mdl")
_OF_ONE_RESULT = (
    "unit",
    "qualifier",
    "validation",
    "detection_condition",
    "limit",
    "mdl",
    "detected",
    "censored",
)
_BASES = ("speciation", "basis", "statistic", "particle_size", "taxon", "tissue")


def read_samples(
    path: Path | str,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    unit: str | None = None,
) -> Samples:
    """Read a table with a row for each result, or with a column such as "Lead (ug/L)" for each.

    `columns` maps fields to headers that are not recognised, as in {"result": "FINAL_CONC"}.
    Results are converted to `unit` where they can be, and otherwise to the analyte's commonest.
    """
    table = read_table(Path(path), expect=likely_headers(columns or {}), sheet=sheet)
    found = find_columns(table, columns or {})
    table.require()
    long = "analyte" in found and "result" in found
    wide = {} if long else _analyte_columns(table, found)
    if len(table) * max(len(wide), 1) > MAX_RESULTS:
        raise InputError(
            table.name,
            f"the table holds more than {MAX_RESULTS:,} results.",
            "Export only the sites and analytes that are needed.",
        )
    fields = pd.DataFrame({field: _text(table, found.get(field), field) for field in FIELDS})
    if long:
        rows = _interpreted(table, found, fields)
    else:
        rows = pd.concat([_one_column(table, found, fields, wide, header) for header in wide])
        rows = rows.sort_values("position", kind="stable", ignore_index=True)
    summaries = _summary_rows(table, found, fields)
    rows.loc[summaries[rows["position"].to_numpy()], "reason"] = Reason.SUMMARY.value
    dates, date_fault = _dates(table, found.get("date"), ~summaries)
    rows = rows.assign(date=dates[rows["position"].to_numpy()])
    rows.loc[_replaced(rows), "reason"] = Reason.REPLACED.value
    rows.loc[_lacks_unit(rows), "reason"] = Reason.NO_UNIT.value
    usable = rows["reason"] == ""
    results = rows.assign(reported_unit=rows["unit"])[usable].reset_index(drop=True)
    results = mixed_units.in_common_units(results, SERIES, unit)
    return Samples(
        results[[*LABELS, "low", "high", "detected", "unit", "reported_unit", "qualifier", "key"]],
        rows.loc[~usable, [*LABELS, "result", "unit", "qualifier", "reason", "detail"]],
        table,
        found,
        date_fault,
    )


def _analyte_columns(table: Table, found: Mapping[str, str]) -> dict[str, dict[str, str]]:
    wide = analyte_columns(table, found)
    if wide and "analyte" not in found:
        return wide
    missing = [field for field in ("analyte", "result") if field not in found]
    raise InputError(
        table.name,
        f"there is no column for {listing(missing)}; the header has {listing(table.headers, 12)}.",
        "Name the columns analyte, result and unit, or give each analyte a column headed like "
        f"'Lead (ug/L)', or map a column: --column {missing[0]}=HEADER on the command line, "
        f'columns = {{ {missing[0]} = "HEADER" }} in a study.',
    )


def _text(table: Table, header: str | None, field: str) -> "pd.Series[str]":
    if header is None:
        return pd.Series("", index=range(len(table)), dtype="str")
    if field in _VERBATIM:
        return table.text(header, blanks=True)
    return pd.Series(table.names(header, blanks=True)).astype("str")


def _one_column(
    table: Table,
    found: Mapping[str, str],
    fields: pd.DataFrame,
    wide: Mapping[str, Mapping[str, str]],
    header: str,
) -> pd.DataFrame:
    """Return the results in one analyte's column. A blank there was simply not analysed."""
    analyte, own = split_unit(header)[0], wide[header]
    if len(wide) > 1 and (shared := [found[field] for field in _OF_ONE_RESULT if field in found]):
        raise InputError(
            table.name,
            f"column '{shared[0]}' could belong to any of the analytes' columns.",
            "Write qualifiers in the cells, as in <0.2, or head the column like "
            f"'{analyte} qualifier' or '{analyte} RL'.",
        )
    texts = {field: _text(table, name, field) for field, name in own.items()}
    fields = fields.assign(**texts, analyte=analyte, result=table.text(header, blanks=True))
    rows = _interpreted(table, {**found, **own, "result": header}, fields)
    rows["key"] = rows["row"].astype("str")
    return rows[(rows["result"] != "") | (rows["reason"] != Reason.NO_RESULT)]


def _each(texts: "pd.Series[str]", meaning: Callable[[str], object], kind: type) -> NDArray[Any]:
    """Apply a function to each distinct text, and return its answer for every row."""
    positions, distinct = pd.factorize(texts)
    return np.array([meaning(text) for text in distinct.tolist()], dtype=kind)[positions]


def _cells(table: Table, header: str | None, texts: "pd.Series[str]") -> tuple[Array, Array, Any]:
    """Return each cell's number, the upper end if it is a range, and its marks."""
    positions, distinct = pd.factorize(texts)
    cells = [codes.read_cell(text) for text in distinct.tolist()]

    def numbers(parts: list[str]) -> Array:
        if header is None or not any(parts):
            return np.full(len(texts), np.nan)
        return table.parse_numbers(pd.Series(parts, dtype="str").take(positions), header)

    number, upper = numbers([c.number for c in cells]), numbers([c.upper for c in cells])
    marks = np.array([cell.mark.value for cell in cells])[positions]
    has_number = np.array([bool(cell.number) for cell in cells])[positions]
    has_upper = np.array([bool(cell.upper) for cell in cells])[positions]
    unread = (has_number & np.isnan(number)) | (has_upper & ~((number >= 0) & (upper >= number)))
    for size in (np.abs(number), upper):  # such as 1e30, which some databases write for a gap
        unread |= (size > _LARGEST) | ((size > 0) & (size < 1 / _LARGEST))
    return number, upper, marks | np.where(unread, Mark.UNKNOWN.value, 0)


def _interpreted(table: Table, found: Mapping[str, str], fields: pd.DataFrame) -> pd.DataFrame:
    """Return every row with its bounds, or with the reason why it has none."""
    number, upper, marks = _cells(table, found["result"], fields["result"])
    unreadable = (marks & Mark.UNKNOWN.value) > 0
    for field in ("qualifier", "validation", "detection_condition"):
        marks = marks | _each(fields[field], lambda text: codes.read_qualifier(text).value, int)

    def marked(mark: Mark) -> Mask:
        return np.asarray((marks & mark.value) > 0)

    below = marked(Mark.BELOW) | _says(table, found, fields, "detected", False)
    below |= _says(table, found, fields, "censored", True)
    below |= marked(Mark.UNQUANTIFIED) & np.isnan(number)
    above = marked(Mark.ABOVE)
    unit = fields["unit"].replace("", table.unit(found["result"]) or "")
    valueless = np.isnan(number) | (below & (number == 0))
    limit, limit_unit = _limits(table, found, fields, unit, above, marked(Mark.BELOW_MDL))
    from_limit = (below | above) & ~np.isnan(limit) & (valueless | marked(Mark.BELOW_QUANTITATION))
    value = np.where(from_limit, limit, np.where(valueless, np.nan, number))
    unit = unit.mask(from_limit, limit_unit)
    bare_unit = pd.Series(_each(unit, lambda text: mixed_units.split_basis(text)[0], str))
    unit_basis = pd.Series(_each(unit, lambda text: mixed_units.split_basis(text)[1], str))

    qc_kind = _quality_control(fields)
    rejected = marked(Mark.REJECTED) | _each(fields["status"], _is_rejected, bool)
    reasons = {
        Reason.QUALITY_CONTROL: (qc_kind != "").to_numpy(),
        Reason.REJECTED: rejected | _says(table, found, fields, "reportable", False),
        Reason.CO_ELUTES: marked(Mark.CO_ELUTES),
        Reason.NO_ANALYTE: (fields["analyte"] == "").to_numpy() & (below | ~np.isnan(value)),
        Reason.UNREADABLE: unreadable | (below & above) | ((below | above) & ~np.isnan(upper)),
        Reason.NO_LIMIT: below & ~(value > 0),
        Reason.NO_BOUND: above & ~(value > 0),
        Reason.NO_RESULT: np.isnan(value),
        Reason.NEGATIVE: _negative_amount(value, bare_unit),
    }
    high = np.where(above, np.inf, np.where(np.isnan(upper), value, upper))
    low = np.where(below, 0, value)
    return fields[["sample", "site", "analyte", "fraction", "result"]].assign(
        position=np.arange(len(table)),
        row=table.row_numbers,
        key=_joined(fields["sample"], fields["site"], fields["date"], fields["time"]),
        medium=_joined(fields["medium"], fields["submedium"]),
        basis=_joined(unit_basis, *(fields[field] for field in _BASES)),
        low=low,
        high=high,
        detected=(low != 0) | (high == 0),
        unit=bare_unit,
        qualifier=_joined(fields["qualifier"], fields["validation"], fields["detection_condition"]),
        rerun=marked(Mark.RERUN),
        reason=np.select(list(reasons.values()), [reason.value for reason in reasons], ""),
        detail=qc_kind,
    )


def _says(
    table: Table, found: Mapping[str, str], fields: pd.DataFrame, field: str, answer: bool
) -> Mask:
    """Return the rows where a yes-or-no column gives this answer."""
    texts = fields[field]
    unclear = _each(
        texts, lambda t: codes.read_answer(t) is None and key_of(t) not in MISSING, bool
    )
    if unclear.any():
        table.refuse(unclear, found[field], "'{}' is neither yes nor no", "Write Y or N.")
    return _each(texts, lambda text: codes.read_answer(text) is answer, bool)


def _limits(
    table: Table,
    found: Mapping[str, str],
    fields: pd.DataFrame,
    unit: "pd.Series[str]",
    above: Mask,
    wants_mdl: Mask,
) -> tuple[Array, "pd.Series[str]"]:
    """Return the limit that bounds each row, and its unit. The reporting limit comes first."""
    limit, limit_unit = np.full(len(table), np.nan), unit
    for field in ("limit", "mdl"):
        if field not in found:
            continue
        value = _cells(table, found[field], fields[field])[0]
        is_upper = _each(fields[f"{field}_type"], lambda text: "upper" in key_of(text), bool)
        use = (value > 0) & (is_upper == above) & (np.isnan(limit) | wants_mdl)
        own = fields[f"{field}_unit"].replace("", table.unit(found[field]) or "")
        limit = np.where(use, value, limit)
        limit_unit = limit_unit.mask(use, own.mask(own == "", unit))
    return limit, limit_unit


def _quality_control(fields: pd.DataFrame) -> "pd.Series[str]":
    """Return the entry that marks each row as quality control, or ""."""
    kind = fields["qc_type"].mask(_each(fields["qc_type"], codes.is_ordinary, bool), "")
    for field, is_control in [
        ("sample_type", codes.is_quality_control),
        ("result_type", codes.is_quality_control),
        ("sample", codes.names_a_blank),
        ("site", codes.names_a_blank),
    ]:
        kind = kind.mask(_each(fields[field], is_control, bool) & (kind == ""), fields[field])
    return kind


def _is_rejected(status: str) -> bool:
    return "reject" in key_of(status)


def _negative_amount(value: Array, unit: "pd.Series[str]") -> Mask:
    """Find codes such as -999 mg/L. A temperature or an isotope ratio may well be negative."""
    negative = value < 0
    negative[negative] = _each(unit[negative], mixed_units.is_concentration, bool)
    return negative


def _joined(*columns: "pd.Series[str]") -> "pd.Series[str]":
    """Join each row's texts with commas, less blanks and repeats, and in one spelling."""
    joined = columns[0].astype("str")
    for column in columns[1:]:
        extra = (column != "") & (column.str.lower() != joined.str.lower())
        if extra.any():
            joined = joined.mask(extra, (joined + ", ").mask(joined == "", "") + column)
    return joined.groupby(joined.str.lower()).transform("first")


def _dates(
    table: Table, header: str | None, dated: Mask
) -> tuple[NDArray[np.datetime64], InputError | None]:
    """Return the dates, or else the fault in them: a mean has no need of dates."""
    dates = np.full(len(table), np.datetime64("NaT", "s"))
    if header is None:
        fix = "Add one, or say which it is with a column mapping for `date`."
        return dates, InputError(table.name, "there is no column 'date'.", fix)
    try:
        dates[dated] = table.take(dated).dates(header, missing=True)
    except InputError as error:
        return dates, error
    return dates, None


def _summary_rows(table: Table, found: Mapping[str, str], fields: pd.DataFrame) -> Mask:
    """Find the totals and averages that people type under a table."""
    labels = [fields[field] for field in ("sample", "site", "date")]
    if "analyte" not in found and table.headers[0] not in found.values():
        labels.append(table.text(0, blanks=True))
    return np.asarray(np.any([_each(texts, codes.is_summary, bool) for texts in labels], axis=0))


def _replaced(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Find results above the calibration range whose sample has another, from a diluted run."""
    usable = (rows["reason"] == "") & (rows["sample"] != "")
    if not (usable & rows["rerun"]).any():
        return usable & rows["rerun"]
    sound = (usable & ~rows["rerun"]).groupby([rows[name] for name in ("key", *SERIES)])
    return usable & rows["rerun"] & sound.transform("any")


def _lacks_unit(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Find results with no unit where the analyte's others have one."""
    usable = rows["reason"] == ""
    has_unit = (usable & (rows["unit"] != "")).groupby(rows["analyte"]).transform("any")
    return usable & (rows["unit"] == "") & has_unit
