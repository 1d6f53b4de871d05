"""Marks that a file holds only part of its table, or something else in place of it."""

import re

from stpm.support.errors import InputError
from stpm.support.provenance import warn

_ENDS_CHARACTERS = 4000
_EXCEL_LAST_ROWS = (65_536, 1_048_576)
_WEB_PAGE = re.compile(r"\s*<(?:!doctype html|html|head|body)\b", re.IGNORECASE)
# The Water Quality Portal and ArcGIS add theirs wherever they stop, even in the middle of a row.
_SERVICE_MARK = re.compile(r'ERROR: INCOMPLETE DATA|"?exceededTransferLimit"?\s*[:=]\s*true', re.I)
_MESSAGE = re.compile(
    r"^\W*(?:error\s*:|\d{3} (?:internal server|bad gateway|gateway time|service unavail)"
    r"|<(?:!doctype html|html)\b)"
    r"|^\W*truncated\W*$|\b(?:results?|data|output|download|export|file|response|rows|records) "
    r"(?:(?:is|are|was|were|has been|have been) )?(?:truncated|incomplete|cut off)\b"
    r"|\b(?:row|record|download|export|transfer) limit (?:was |has been )?(?:reached|exceeded)"
    r"|\b(?:only|showing) (?:the )?first [\d,]+ (?:rows|records|results)|\d+ more rows\W*$"
    r"|\bshowing (?:\d+ ?(?:to|-) ?)?([\d,]+) of (?!\1\b)[\d,]+ (?:rows|records|results|entries)",
    re.IGNORECASE,
)
_FIX = "Download it again, in smaller parts if need be."


def is_web_page(text: str) -> bool:
    return bool(_WEB_PAGE.match(text))


def refuse_cut_off_text(text: str, where: str) -> None:
    """Refuse a web page that was saved in place of a download, or a service's own mark."""
    if is_web_page(text):
        raise InputError(
            where,
            "this is a web page, not a table.",
            "Open it in a browser to see what it says; then download the table, or save it as CSV.",
        )
    if mark := _SERVICE_MARK.search(text[:_ENDS_CHARACTERS] + text[-_ENDS_CHARACTERS:]):
        raise InputError(where, f"the download was cut off: it says '{mark[0]}'.", _FIX)


def refuse_cut_off_note(note: str, where: str) -> None:
    """Refuse a table whose title, or a line of text at its end, says that it is not whole."""
    if _SERVICE_MARK.search(note) or _MESSAGE.search(note):
        raise InputError(
            where,
            f"the table was cut off: it says '{note[:100]}'.",
            f"{_FIX} If the table is whole, delete that line.",
        )


def warn_of_full_sheet(last_row: int, where: str) -> None:
    if last_row in _EXCEL_LAST_ROWS:
        warn(
            f"{where}: the table ends at row {last_row:,}, which is Excel's row limit. Check that "
            "no rows were lost when it was saved."
        )
