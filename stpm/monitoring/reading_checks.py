"""Checks on how a samples file was read: what was assumed, and which columns went unread."""

import re

import numpy as np
import pandas as pd

from stpm.monitoring.codes import CENSORED, Mark, read_answer, read_cell
from stpm.monitoring.columns import SERIES, Columns, words_in
from stpm.monitoring.layouts import PLAIN
from stpm.monitoring.mixed_units import PARTS_PER, factor, is_concentration
from stpm.monitoring.quality_control import is_ordinary, is_rejection, may_name_quality_control
from stpm.support.errors import counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import (
    REMARK_COLUMNS,
    bare_key,
    for_each,
    key_of,
    split_unit,
    warn_of_near_misses,
)
from stpm.support.tables.names import words_of

_UNIT_SLIP = 100  # mg for ug is a factor of 1,000, less the scatter among samples
_USUAL_TYPE = re.compile(r"grab|comp|wet|dry|base|[gcd]|fs|env|emc|ism|auto|ok|pass|.{5,}")

# An unread column looks like a field if it holds a word of each of the field's sets.
_TELLTALES = {
    "fraction": [{"total", "unfiltered", "t", "tot"}, {"dissolved", "filtered", "d", "diss"}],
    "medium": [{"water", "surface water"}, {"sediment", "soil", "tissue", "groundwater"}],
}
_QC_ENTRY = re.compile(
    r"lcsd?|msd|f[bd]|sur|surrogate|(?:[a-z]+[ /-]){0,2}[a-z]*(?:blank|dup|(?:du|re)plicate|spike)"
)
_CENSORED_ENTRY = re.compile(r"[<>].*|uj?|nd|bdl|tntc|no[nt][ -]?detect.*|(?:below|less than) .*")
_SAYS_NOT_DETECTED = (
    r"(?i).*\b(?:no[nt][ -]?detect|undetect|(?:below|less than) (?:the )?(?:m?dl|m?rl|detection)).*"
)
# So does a column of both yes and no, under such a header. The first that fits is taken.
_QUESTIONS = {
    "censored": r"\b(?:nd|bdl)\b|(?:non|not|un) ?detect|censor|below|less than",
    "over_range": r"\bover\b|above|greater|upper|range",
    "detected": r"detect|^d ",  # ProUCL heads it D_ and the analyte
    "reportable": r"^(?:use|use?able|keep|accept\w*)\b",
    "fraction": r"filter|dissolved",
}
_SPARE = {"qualifier": "validation", "sample_type": "result_type"}
_TELLING_WORDS = (
    *("qual", "qc", "qa", "problem", "replicate", "duplicate", "dup", "blank", "spike"),
    *("speciation", "basis", "filtered"),
)


def refuse_second_heading(columns: Columns) -> None:
    """Refuse a table under the first, whose other analytes or units would be read as the first's.

    An exact repeat of the heading has been skipped already.
    """
    table = columns.table
    labels = [at for name in ("date", "site", "sample") for at in columns.positions.get(name, ())]
    results = list(columns.analytes or columns.positions["result"])
    for at in [*labels, *results]:
        header, texts = bare_key(table.headers[at]), table.text(at, blanks=True)
        words = texts[texts.str.match(r"\(?[^\W\d]")].unique()
        headings = [
            word
            for word in words
            if bare_key(word) == header or (at not in labels and _is_unit(word))
        ]
        problem = "'{}' starts a second heading, which differs from the first"
        fix = "Put the rows below it under the first heading, in its columns and units."
        rows = texts.isin(headings).to_numpy(copy=True)
        for column in results if headings else ():  # a site may be named "Outfall", like its column
            rows[rows] = ~for_each(table.text(column, blanks=True)[rows], _is_result)
        table.refuse(rows, at, problem, fix)


def _is_result(cell: str) -> bool:
    return bool(cell) and Mark.UNKNOWN not in read_cell(cell).mark


def _is_unit(cell: str) -> bool:
    return "/" in cell and is_concentration(cell.strip("()"))


def warn_of_assumptions(columns: Columns, results: pd.DataFrame) -> None:
    """Warn of whatever was assumed in reading these results, or was left unread beside them."""
    table, name = columns.table, columns.table.name
    for at in columns.guessed:
        warn(
            f"{name}: column '{table.headers[at]}' was read as the results' qualifiers. "
            "If it is about something else, delete it or map qualifier to no column."
        )
    zeros = results[results["high"] == 0]
    if len(zeros := zeros[zeros["unit"].map(is_concentration).astype(bool)]):
        warn(
            f"{table.where(zeros['position'].iloc[0])}: a result of 0 was taken as "
            f"measured ({counted(len(zeros), 'such result')}). Write a non-detect as <0.2."
        )
    if unknown := list(results.loc[results["detected"] & results["unknown"], "qualifier"].unique()):
        warn(f"{name}: results qualified {listing(unknown)} were taken as detected.")
    named = results[results["sample"] != ""]
    if len(repeats := named[named.duplicated(["key", *SERIES, "unit"])]):
        warn(
            f"{name}: a sample has more than one result for "
            f"{listing(repeats['analyte'].unique(), 4)}, first at row "
            f"{repeats['row'].iloc[0]}. Each counts as a result."
        )
    unlabeled = (results["sample"] + results["site"] == "") & results["date"].isna()
    last = results["position"] == len(table) - 1
    if last.any() and not last.all() and (unlabeled == last).all():
        warn(f"{table.where(len(table) - 1)} has no site or date. Delete it if it is a total.")
    for label in SERIES:
        warn_of_near_misses(f"{name}, {label}", results[label].unique())
    used = table.take(results["position"].unique())
    for at in columns.analytes or columns.positions["result"]:
        used.warn_of_nines(at)
    _warn_of_remarks(columns, results)
    _warn_of_censoring_upward(columns, results)
    _warn_of_types(columns, results)
    _warn_of_units(columns, results)
    _warn_of_unread(columns, results)


def _warn_of_remarks(columns: Columns, results: pd.DataFrame) -> None:
    table = columns.table.take(results.loc[results["low"] == results["high"], "position"].unique())
    for at in columns.unread():
        is_remark = re.search("|".join(REMARK_COLUMNS), key_of(table.headers[at]))
        if is_remark and len(rows := np.flatnonzero(table.matches(at, _SAYS_NOT_DETECTED))):
            warn(
                f"{table.where(int(rows[0]), at)} speaks of a non-detect, but the row has a result "
                f"that is read as measured ({counted(len(rows), 'such row')}). Write one as <0.2."
            )


def _warn_of_censoring_upward(columns: Columns, results: pd.DataFrame) -> None:
    """A column `censored` does not say which way, and counts are often censored from above."""
    if not any("censored" in each for each in (columns.positions, *columns.analytes.values())):
        return
    counts = results[results["unit"].map(lambda unit: bool(factor(unit, "MPN/100mL")))]
    highest = counts["low"].where(counts["detected"]).groupby(counts["analyte"]).transform("max")
    if len(odd := counts[~counts["detected"] & (counts["high"] > highest)]):
        warn(
            f"{columns.table.where(odd['position'].iloc[0])}: a censored count is above every "
            "measured one, but was read as a non-detect. If it is over range, write it with '>'."
        )


def _warn_of_types(columns: Columns, results: pd.DataFrame) -> None:
    name, rows = columns.table.name, results["position"].unique()
    for texts in columns.texts("sample_type"):
        kinds = [kind for kind in texts.iloc[rows].unique() if not is_ordinary(kind)]
        if unknown := [kind for kind in kinds if not _USUAL_TYPE.fullmatch(key_of(kind))]:
            warn(f"{name}: samples of type {listing(unknown)} were taken as field samples.")
    typed = "sample_type" in columns or "qc_type" in columns
    names = results["sample" if "sample" in columns else "site"].unique()
    if not typed and (odd := list(filter(may_name_quality_control, names))):
        warn(
            f"{name}: {listing(odd, 4)} may be blanks, spikes or duplicates, but were taken as "
            "field samples. Add a column 'sample type' that says which they are."
        )


def _warn_of_units(columns: Columns, results: pd.DataFrame) -> None:
    name = columns.table.name
    for unit, rows in results[results["reported_unit"] == ""].groupby("unit"):
        subject = f"{name}: the results of {listing(rows['analyte'].unique(), 4)} have no unit"
        if unit:
            warn(f"{subject}, and were taken to be in {unit!s}.")
            for at in columns.positions.get("result", ()):
                columns.table.warn_of_unit_in_title(at, str(unit))
        else:
            warn(f"{subject}. Add a column 'unit', or give the `unit`.")
    pairs = results[["reported_unit", "unit"]].drop_duplicates()
    for reported, unit in pairs.itertuples(index=False):
        if key_of(reported) in PARTS_PER and key_of(unit) not in PARTS_PER:
            kind = "in water, by volume" if factor(unit, "mg/L") else "by mass"
            warn(f"{name}: '{reported}' was read as a concentration {kind}.")
    if len(columns.analytes) == 1:
        columns = columns.of_analyte(*columns.analytes)
    if (headed := columns.unit("result")) and "unit" in columns:
        ratios = {unit: factor(unit, headed) for unit in pairs["reported_unit"]}
        if others := [unit for unit, ratio in ratios.items() if ratio not in (None, 1)]:
            header = columns.header("result")
            warn(f"{name}: results under '{header}' were read in {listing(others)}, as marked.")
    if pairs["unit"].duplicated().any():
        detects = results[results["low"] > 0]
        medians = detects.groupby([*SERIES, "unit", "reported_unit"])["low"].median()
        lowest = medians.groupby([*SERIES, "unit"]).transform("min")
        for labels in medians.index[medians > _UNIT_SLIP * lowest]:
            warn(
                f"{name}: results of '{labels[0]}' in '{labels[-1]}' are over {_UNIT_SLIP} "
                "times those in another unit. Check that the units are right."
            )


def _warn_of_unread(columns: Columns, results: pd.DataFrame) -> None:
    """Name each unread column that could matter, going by what it holds and then by its header."""
    table, wide = columns.table, columns.analytes
    used = results["position"].unique()
    measured = results.loc[results["low"] == results["high"], "position"].unique()
    harmless = "|".join(filter(None, [PLAIN.harmless, columns.layout.harmless]))
    if wide or "unit" in columns:
        harmless += r"|\w.* units?\b"  # a depth's, or a sample's weight's
    unexplained = set()
    for at in columns.unread():
        header, texts = table.headers[at], table.text(at, blanks=True)
        words, holds = words_of(header), words_in(texts.iloc[used])
        is_numbers = holds and all(re.fullmatch(r"[<>]? ?[\d.,]+|nd", word) for word in holds)
        field = _likely_field(columns, words, holds, texts.iloc[measured])
        if (
            wide
            and is_numbers
            and field not in _QUESTIONS
            and not words.endswith(("year", "month"))
        ):
            warn(
                f"{table.name}: column '{header}' has no unit in its header, so it was not read "
                "as an analyte."
            )
        elif field and not (field == "qualifier" and re.search(harmless, words)):
            # A second column goes to a field of the same kind, so as not to displace the first.
            fix = f"map it: {_SPARE.get(field, field) if field in columns else field}={header}"
            if field == "qualifier" and len(wide) > 1:
                fix = f"head it like '{split_unit(table.headers[next(iter(wide))])[0]} qualifier'"
            warn(
                f"{table.name}: column '{header}' looks like a {field} column, but was not read "
                f"as one. If it is, {fix}."
            )
        elif not re.search(harmless, words):
            unexplained.add(at)
    others = [at for at in range(len(table.headers)) if at not in unexplained]
    table.take(used).warn_of_unread(others, words=_TELLING_WORDS)


def _likely_field(
    columns: Columns, words: str, holds: set[str], of_measured: "pd.Series[str]"
) -> str | None:
    """Return the field that an unread column seems to be, given its header's words and entries."""
    marked = of_measured[of_measured.str.len() < 30].str.lower()
    for entry in marked[marked.str.fullmatch(_CENSORED_ENTRY.pattern)].unique():
        if (mark := read_cell(entry).mark) & CENSORED and Mark.UNKNOWN not in mark:
            return "qualifier"
    if {True, False} <= set(map(read_answer, holds)):
        asked = next((name for name, form in _QUESTIONS.items() if re.search(form, words)), None)
        if asked and asked not in columns:
            return asked
    if any(map(_QC_ENTRY.fullmatch, holds)):
        return "sample_type"
    if any(len(word) < 30 and is_rejection(word) for word in holds):
        return "status"
    if not (columns.analytes or "unit" in columns) and holds and all(map(is_concentration, holds)):
        return "unit"
    sought = {name: sets for name, sets in _TELLTALES.items() if name not in columns}
    return next((name for name, sets in sought.items() if all(holds & s for s in sets)), None)
