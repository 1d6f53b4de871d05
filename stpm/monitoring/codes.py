"""What laboratories and databases write in and beside a result, and what it means."""

import re
from enum import Flag, auto
from typing import NamedTuple

from stpm.support.tables import key_of
from stpm.support.tables.numbers import MISSING


class Mark(Flag):
    NONE = 0
    BELOW = auto()
    ABOVE = auto()
    BELOW_MDL = auto()
    """The method detection limit is meant, where a reporting limit is given too."""
    BELOW_QUANTITATION = auto()
    """The limit is the bound, even if a value is given."""
    UNQUANTIFIED = auto()
    """The limit is the bound if no value is given."""
    REJECTED = auto()
    CO_ELUTES = auto()
    RERUN = auto()
    """Above the calibration range, so a diluted run may replace it."""
    UNKNOWN = auto()


_LIMIT = r".*(?:detect|report|quanti|limit|range).*"
_PHRASES = {
    r"<\s*(?:mdl|lod)|(?:below|<) ?method detection limit": Mark.BELOW | Mark.BELOW_MDL,
    r"(?:present )?below quanti\w+(?: limit)?|between inst detect and quant limit": (
        Mark.BELOW | Mark.BELOW_QUANTITATION
    ),
    r"\*?(?:not|non|un)[- ]?detect(?:ed|s)?(?: at .*)?|n\.? ?d\.?|n/d|not present|absent"
    rf"|<=?|<\s*(?:m?[rdq]l|pql|loq)|(?:below|<) ?{_LIMIT}|less than": Mark.BELOW,
    rf">=?|>\s*u?ql|tntc|too numerous to count|(?:present )?above {_LIMIT}"
    r"|greater than|\+": Mark.ABOVE,
    r"rejected|.*contamination|value affected by .*": Mark.REJECTED,
    r"detected,? not quantified": Mark.UNQUANTIFIED,
    r"=|detect(?:ed)?|estimated?"
    r"|n[smr]|no (?:data|sample)|not (?:reported|sampled|measured|analy[sz]ed)": Mark.NONE,
}
_COMPANIONS = "[BCDEHJPQXY*]{0,2}"
_CODES = {
    rf"{_COMPANIONS}U{_COMPANIONS}|ND|BDL|BRL|BQL|BMDL|LT|<=?": Mark.BELOW,
    r"GT|TNTC|>=?": Mark.ABOVE,
    r"U?R|REJ": Mark.REJECTED,
    r"C\d{1,3}": Mark.CO_ELUTES,
    r"E": Mark.RERUN,
    r"DNQ": Mark.UNQUANTIFIED,
    r"[BCDEHIJNPQ*]{1,2}|EMPC|EST|=": Mark.NONE,
}
_QUALITY_CONTROL = re.compile(
    r"quality control.*|.*\b(?:qc|blank|spike|duplicate|dup|replicate|surrogate|standard)s?\b.*"
    r"|[aeflmrt]b|fd|fr|lr|msd?|lcsd?|bsd?|bd|srm|surr?|sc|is|tic"
)
_BLANK = re.compile(
    r"blank(?:[ #-]*\d+)?"
    r"|.*\b(?:field|trip|travel|equipment|method|lab|laboratory|rinse|rinsate)[ -]?blank\b.*"
)
_ORDINARY = re.compile(
    r"n|no|0|false|normal|regular|routine|original|primary|trg|smp|samp|(?:field )?sample"
)
_SUMMARY = re.compile(
    r"(?:grand |sub-?|overall )?(?:totals?|sum|average|avg|mean|geo(?:metric)? ?mean|median|count"
    r"|min(?:imum)?|max(?:imum)?|st(?:andar)?d?\.? ?dev(?:iation)?)[.:]?"
    r"|(?:(?:water quality|wq|acute|chronic|permit|reporting|(?:method )?detection) )?"
    r"(?:standards?|criteri(?:on|a)|benchmarks?|limits?):?|wqs|mdl|pql"
)
_YES, _NO = ("y", "yes", "true", "t", "1"), ("n", "no", "false", "f", "0")
_NUMBER = r"[-+\u2212]?[.,]?\d(?:[\d.,' \u00a0\u202f\u2009\u2019]*\d)?\.?(?:[eE][-+]?\d+)?"
_RESULT = re.compile(
    rf"(?P<before>[^\d(]*?)\s*\(?\s*(?P<sign><=?)?\s*(?P<number>{_NUMBER})\s*\)?\s*(?P<after>\D*)"
)
_RANGE = re.compile(rf"(?P<low>{_NUMBER})\s+to\s+(?P<high>{_NUMBER})", re.IGNORECASE)
_SIGNS = str.maketrans({"\u2264": "<", "\u2265": ">", "\uff1c": "<", "\uff1e": ">"})
_LONGEST_CELL = 100


class Cell(NamedTuple):
    """A result cell taken apart. The numbers are still text."""

    number: str = ""
    upper: str = ""
    mark: Mark = Mark.NONE


def read_cell(text: str) -> Cell:
    """Take apart "0.5", "<0.2", "0.2 U", "ND (0.2)", "ND", ">2419.6" or "5.5 to 7.6"."""
    if len(text) > _LONGEST_CELL:
        return Cell(mark=Mark.UNKNOWN)
    text = text.translate(_SIGNS)
    if match := _RANGE.fullmatch(text):
        return Cell(match["low"], match["high"])
    if match := _RESULT.fullmatch(text):
        if text.startswith("(") and not (match["sign"] or match["after"]):
            return Cell(mark=Mark.UNKNOWN)  # "(0.2)" is a limit to some, an estimate to others
        mark = read_qualifier(match["before"]) | read_qualifier(match["after"])
        return Cell(match["number"], mark=mark | read_qualifier(match["sign"] or ""))
    return Cell(mark=read_qualifier(text))


def read_qualifier(text: str) -> Mark:
    """Return what a detection condition, or a list of qualifier codes, says of a result."""
    key = key_of(text.translate(_SIGNS))
    if key in MISSING:
        return Mark.NONE
    for pattern, mark in _PHRASES.items():
        if re.fullmatch(pattern, key):
            return mark
    marks = Mark.NONE
    for code in re.findall(r"[<>]=?|[^\s<>,;/|()+-]+", key.upper()):
        marks |= next((m for p, m in _CODES.items() if re.fullmatch(p, code)), Mark.UNKNOWN)
    return marks


def read_answer(text: str) -> bool | None:
    """Return True for a yes, False for a no, and None for anything else."""
    key = key_of(text)
    return True if key in _YES else False if key in _NO else None


def is_quality_control(kind: str) -> bool:
    """Say whether a sample or result type is a blank, spike, duplicate, surrogate or the like."""
    return bool(_QUALITY_CONTROL.fullmatch(key_of(kind)))


def names_a_blank(name: str) -> bool:
    """Say whether a site's or a sample's name is the likes of "Field Blank"."""
    return bool(_BLANK.fullmatch(key_of(name)))


def is_summary(label: str) -> bool:
    """Say whether a site, sample or date labels a row of totals, averages or limits."""
    return bool(_SUMMARY.fullmatch(key_of(label)))


def is_ordinary(qc_type: str) -> bool:
    """Say whether an entry in a column of QC types marks a row that is not QC at all."""
    key = key_of(qc_type)
    return key in MISSING or bool(_ORDINARY.fullmatch(key))
