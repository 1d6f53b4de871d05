"""What laboratories and databases write in and beside a result, and what it means."""

import re
from enum import Flag, auto
from typing import NamedTuple

from stpm.support.tables import key_of
from stpm.support.tables.names import FULL_WIDTH, unguarded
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


CENSORED = Mark.BELOW | Mark.ABOVE

_LIMIT = r".*(?:detect|report|quanti|limit|range).*"
_PHRASES = {
    r"<\s*(?:mdl|lod)|(?:below |< ?)(?:mdl|method detection limit)": Mark.BELOW | Mark.BELOW_MDL,
    r"(?:present )?below quanti\w+(?: limit)?|between inst detect and quant limit|present ?< ?ql": (
        Mark.BELOW | Mark.BELOW_QUANTITATION
    ),
    r"below reporting limit": Mark.BELOW | Mark.UNQUANTIFIED,
    r"(?:not|non|un)[- ]?detect(?:ed|s)?(?: at .*)?|n\.? ?d\.?|n/d|not present|absent"
    rf"|<=?|<\s*(?:m?[rdq]l|pql|loq)|(?:below|<|less than) ?{_LIMIT}|less(?: ?than)?|below"
    r"|under ?range|left(?:[- ]censored)?": Mark.BELOW,
    rf">=?|(?:present ?)?>\s*u?ql|tntc|too numerous to count|(?:present )?above {_LIMIT}"
    r"|greater(?: ?than)?|above|over[- ]?range|right(?:[- ]censored)?|\+": Mark.ABOVE,
    r"rejected|.*contamination|value affected by .*": Mark.REJECTED,
    r"detected,? not quantified|trace|tr": Mark.UNQUANTIFIED,
    r"=|eq|equals?(?: to)?|detect(?:ed)?|estimated?|(?:not |un)censored|nc"
    r"|n[smr]|no (?:data|sample)|not (?:reported|sampled|measured|analy[sz]ed)"
    r"|unable to measure": Mark.NONE,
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
DIALECTS = {
    # From EPA's domain list of MeasureQualifierCode.
    "WQX": {
        **dict.fromkeys(["DL", "K", "KK", "RNON", "<2B", "CUG"], Mark.BELOW),
        **dict.fromkeys(["2-5B", "D>T", "LTGTE"], Mark.UNQUANTIFIED),
        **dict.fromkeys(["NLBL", "NLRO"], Mark.REJECTED),
        **dict.fromkeys(["J-R", "J-1", "+", "C25"], Mark.NONE),
        "LL": Mark.ABOVE,
    },
    "CEDEN": dict.fromkeys(["JF", "NRS", "NRT", "NSI"], Mark.NONE),
    "ECHO": {"B": Mark.BELOW, "Q": Mark.UNQUANTIFIED},  # its reasons for giving no value
    "DataHub": {"G": Mark.NONE},  # measured, between the detection and quantitation limits
}
"""The qualifier codes that one database alone uses, or uses in a sense of its own."""
_YES, _NO = ("y", "yes", "true", "t", "1", "1.0", "x"), ("n", "no", "false", "f", "0", "0.0")
_NUMBER = r"[-+\u2212]?[.,]?\d(?:[\d.,' \u00a0\u202f\u2009\u2019]*\d)?\.?(?:[eE][-+]?\d+)?"
_RESULT = re.compile(
    rf"(?P<before>[^\d(]*?)\s*\(?\s*(?P<sign><=?)?\s*(?P<number>{_NUMBER})\s*\)?\s*(?P<after>\D*)"
)
_RANGE = re.compile(rf"(?P<low>{_NUMBER})\s+to\s+(?P<high>{_NUMBER})", re.IGNORECASE)
_SIGNS = {ord("\u2264"): ord("<"), ord("\u2265"): ord(">")} | FULL_WIDTH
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
        if match["after"] == "-":
            return Cell(mark=Mark.UNKNOWN)  # a ledger's minus sign, or a range that was cut short
        mark = read_qualifier(match["before"]) | read_qualifier(match["after"])
        return Cell(match["number"], mark=mark | read_qualifier(match["sign"] or ""))
    return Cell(mark=read_qualifier(text))


def read_qualifier(text: str, dialect: str = "") -> Mark:
    """Return what a detection condition, or a list of qualifier codes, says of a result."""
    key = key_of(unguarded(text).translate(_SIGNS))
    if key in MISSING:
        return Mark.NONE
    own = DIALECTS.get(dialect, {})
    if key.upper() not in own:
        for pattern, mark in _PHRASES.items():
            if re.fullmatch(pattern, key.removeprefix("*")):  # as in the Portal's "*Non-detect"
                return mark
    marks = Mark.NONE
    for item in re.split(r"[\s,;]+", key.upper()):
        if item in own:
            marks |= own[item]
            continue
        for code in re.findall(r"[<>]=?|[^<>/|()+-]+", item):
            marks |= next((m for p, m in _CODES.items() if re.fullmatch(p, code)), Mark.UNKNOWN)
    return marks


def read_answer(text: str) -> bool | None:
    """Return True for a yes, False for a no, and None for anything else."""
    key = key_of(text)
    return True if key in _YES else False if key in _NO else None
