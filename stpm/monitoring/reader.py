"""Reading monitoring results: plain tables, database exports and laboratory deliverables."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stpm.monitoring.codes import Mark
from stpm.monitoring.columns import (
    QUALIFIERS,
    SERIES,
    Columns,
    find_columns,
    joined,
    likely_headers,
)
from stpm.monitoring.mixed_units import factor, in_common_units
from stpm.monitoring.quality_control import quality_control, rejected, replicate_ranks
from stpm.monitoring.reading_checks import refuse_second_heading
from stpm.monitoring.samples import LABELS, MOST_STRAYS, Reason, Samples, are_few
from stpm.monitoring.values import has, read_values
from stpm.support.arrays import Mask
from stpm.support.errors import InputError
from stpm.support.tables import for_each, is_total, key_of, read_table, split_unit

MAX_RESULTS = 5_000_000
_BASES = ("speciation", "basis", "statistic", "particle_size", "taxon", "tissue")
_OTHER_ROWS = (Reason.LONG_ROW, Reason.SUMMARY, Reason.COMMENT)
_OF_A_RESULT = ["low", "high", "detected", "unit", "reported_unit", "qualifier", "unknown", "key"]
_STATISTIC_OR_LIMIT = re.compile(
    r"(?:overall )?(?:geo(?:metric)? ?mean|median|count|min(?:imum)?|max(?:imum)?"
    r"|st(?:andar)?d?\.? ?dev(?:iation)?|\d+\w* percentile)[.:]?"
    r"|(?:(?:water quality|wq|acute|chronic|permit|reporting|(?:method )?detection) )?"
    r"(?:standards?|criteri(?:on|a)|benchmarks?|limits?):?|wqs|mdl|pql"
)


def read_samples(
    path: Path | str,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    month_first: bool | None = None,
) -> Samples:
    """Read laboratory results, with their non-detects, qualifiers and units.

    Parameters
    ----------
    path
        A CSV file or a workbook with a row for each result, or with a column such as "Lead (ug/L)"
        for each analyte. Exports from the Water Quality Portal or EQuIS are read as they are.
    columns
        The header of each field that is not recognized, as in {"result": "FINAL_CONC"}. An empty
        header says that the file has no such column.
    sheet
        The workbook's sheet, where several could hold the results.
    unit
        The unit to convert results to, where that is possible. Other results take their analyte's
        most common unit. If no result can be converted, it is the unit of those that state none.
    month_first
        Whether 3/4/2020 is March 4. It is needed only if no date in the file settles that.

    Returns
    -------
    Samples
        The usable results, and every other row with the reason why it was set aside.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stpm.monitoring import read_samples
    >>> _ = Path("lab.csv").write_text("analyte,result,unit\\nZinc,0.03,mg/L\\nZinc,<10,ug/L\\n")
    >>> read_samples("lab.csv", unit="ug/L").results[["low", "high", "detected"]]
        low  high  detected
    0  30.0  30.0      True
    1   0.0  10.0     False
    """
    mapping = columns or {}
    table = read_table(
        Path(path), expect=likely_headers(mapping), sheet=sheet, long_share=MOST_STRAYS
    )
    found = find_columns(table, mapping)
    if len(table) * max(len(found.analytes), 1) > MAX_RESULTS:
        raise InputError(
            table.name,
            f"the table holds more than {MAX_RESULTS:,} results.",
            "Export only the sites and analytes that are needed.",
        )
    refuse_second_heading(found)
    typed = any(key_of(name) in ("sample type", "qc type") for name in [*found.positions, *mapping])
    about = _about_rows(found, by_name=not typed)
    dates, bad_dates, date_error = _dates(
        found, (about["label"] == "") & _filled(found), month_first
    )
    about = about.assign(date=dates, bad_date=found.text("date").where(bad_dates, ""))
    rows = _results_by_column(found, about) if found.analytes else _results(found, about)

    _set_aside_replicates(rows)
    rows.loc[_replaced(rows), "reason"] = Reason.REPLACED.value
    rows.loc[_lacks_unit(rows), "reason"] = Reason.NO_UNIT.value
    usable = rows["reason"] == ""
    results = rows.assign(reported_unit=rows["unit"])[usable].reset_index(drop=True)
    if unit and not any(factor(each, unit) for each in results["unit"].unique() if each):
        results["unit"] = results["unit"].replace("", unit)
    return Samples(
        in_common_units(results, SERIES, unit)[[*LABELS, *_OF_A_RESULT]],
        rows.loc[~usable, [*LABELS, "result", "unit", "qualifier", "reason", "detail"]],
        found,
        date_error,
    )


def _about_rows(columns: Columns, *, by_name: bool) -> pd.DataFrame:
    """Return what each row says of its sample, whichever analyte is read from it."""
    sample, site = columns.text("sample"), columns.text("site")
    visit = joined(site, columns.text("date"), columns.text("time"))
    return pd.DataFrame(
        {
            "position": np.arange(len(columns.table)),
            "row": columns.table.row_numbers,
            "sample": sample,
            "site": site,
            "key": joined(sample, visit),
            "visit": visit.mask(columns.text("date") == "", joined(sample, site)),
            "medium": columns.text("medium", "submedium"),
            "fraction": columns.text("fraction"),
            "basis": columns.text(*_BASES),
            "replicate": replicate_ranks(columns),
            "replicate_name": columns.text("replicate"),
            "quality_control": quality_control(columns, by_name=by_name),
            "rejected": rejected(columns),
            "label": _labels_of_other_rows(columns),
        }
    )


def _results(columns: Columns, about: pd.DataFrame, analyte: str | None = None) -> pd.DataFrame:
    """Return every row with its bounds, or with the reason why it has none."""
    values = read_values(columns)
    rows = about.assign(analyte=analyte or columns.text("analyte"))
    is_control = (rows["quality_control"] != "").to_numpy()
    is_result = ~values.reasons[Reason.NO_RESULT] | values.reasons[Reason.NO_LIMIT]
    reasons = {
        **{each: (rows["label"] == each).to_numpy() for each in _OTHER_ROWS},
        Reason.QUALITY_CONTROL: is_control,
        Reason.REJECTED: has(values.marks, Mark.REJECTED) | rows["rejected"].to_numpy(),
        Reason.CO_ELUTES: has(values.marks, Mark.CO_ELUTES),
        Reason.NO_ANALYTE: (rows["analyte"] == "").to_numpy() & is_result,
        **values.reasons,
        Reason.BAD_DATE: (rows["bad_date"] != "").to_numpy(),
    }
    reason = np.select(list(reasons.values()), [each.value for each in reasons], "")
    return rows.assign(
        result=columns.text("result"),
        basis=joined(values.basis, rows["basis"]),
        low=values.low,
        high=values.high,
        detected=(values.low != 0) | (values.high == 0),
        unit=values.unit,
        qualifier=columns.text(*QUALIFIERS),
        unknown=has(values.marks, Mark.UNKNOWN),
        rerun=has(values.marks, Mark.RERUN),
        reason=reason,
        detail=rows["quality_control"].mask(reason == Reason.BAD_DATE.value, rows["bad_date"]),
    )


def _results_by_column(columns: Columns, about: pd.DataFrame) -> pd.DataFrame:
    """Return the results in the analytes' own columns. A blank there was simply not analyzed."""
    about, parts = about.assign(key=about["row"].astype("str")), []
    for at in columns.analytes:
        rows = _results(columns.of_analyte(at), about, split_unit(columns.table.headers[at])[0])
        parts.append(rows[(rows["result"] != "") | (rows["reason"] != Reason.NO_RESULT)])
    return pd.concat(parts).sort_values("position", kind="stable", ignore_index=True)


def _labels_of_other_rows(columns: Columns) -> NDArray[np.str_]:
    """Find the totals and averages that people type under a table, and a deliverable's comments."""
    table = columns.table
    labels, first = columns.texts("sample", "site"), table.text(0, blanks=True)
    if 0 in columns.unread():
        labels.append(first.where(columns.text("analyte") == "", ""))
    dates = columns.text("date")
    summary, dated = for_each(dates, _is_summary), dates.str.contains(r"\d")
    for texts in labels:
        # "OUT-1 Total" is an unfiltered sample, and so is "Birch total" if it has a date.
        names_a_sample = texts.str.contains(r"(?i)\d\W*tot")
        names_a_sample |= dated & texts.str.contains(r"(?i)\d|\w\W+tot")
        sums = for_each(texts.mask(names_a_sample, ""), _is_summary)
        if not sums.all():  # with nothing else to sum, "Whole watershed" is only a name
            summary |= sums
    # EQuIS starts its header with "#", and so too the rows that describe each column.
    comment = first.str.startswith("#").to_numpy() & bool(re.match(r"#\w", table.headers[0]))
    return np.select([table.long_rows, summary, comment], [each.value for each in _OTHER_ROWS], "")


def _is_summary(label: str) -> bool:
    return is_total(label) or bool(_STATISTIC_OR_LIMIT.fullmatch(key_of(label)))


def _filled(columns: Columns) -> Mask:
    """Return the rows that name an analyte or hold a result, as a footnote does not."""
    cells = [columns.table.text(at, blanks=True) for at in columns.analytes]
    return np.asarray(np.any([each != "" for each in cells + columns.texts("analyte")], axis=0))


def _dates(
    columns: Columns, dated: "pd.Series[bool]", month_first: bool | None
) -> tuple[NDArray[np.datetime64], Mask, InputError | None]:
    """Return the dates and the few rows whose dates are bad, or else the error in them.

    The error is not raised, since a mean has no need of dates.
    """
    table, texts = columns.table, columns.text("date").where(dated, "")
    none, nothing = np.full(len(table), np.datetime64("NaT", "s")), np.zeros(len(table), bool)
    if "date" not in columns:
        fix = "Add one, or say which it is with a column mapping for `date`."
        return none, nothing, InputError(table.name, "there is no column 'date'.", fix)
    at = columns.positions["date"][0]
    try:
        dates = table.parse_times(texts, at, month_first).clock
        bad = dates.isna() & (texts != "").to_numpy()
        if not are_few(int(bad.sum()), len(table)):
            table.refuse_undated(bad, at)
    except InputError as error:
        return none, nothing, error
    return dates.to_numpy("M8[s]"), bad, None


def _set_aside_replicates(rows: pd.DataFrame) -> None:
    """Keep the first usable replicate of each visit, so that one sample does not count twice."""
    usable = rows[(rows["reason"] == "") & (rows["visit"] != "")]
    if usable["replicate"].nunique() > 1:
        first = usable.groupby(["visit", *SERIES])["replicate"].transform("min")
        later = usable.index[usable["replicate"] > first]
        rows.loc[later, "reason"] = Reason.QUALITY_CONTROL.value
        rows.loc[later, "detail"] = "replicate " + rows.loc[later, "replicate_name"]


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
