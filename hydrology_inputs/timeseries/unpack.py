"""From a file to tables of text: CSV and workbooks, and the downloads that are neither."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from hydrology_inputs.formats import first_bytes
from hydrology_inputs.timeseries import ghcn
from hydrology_inputs.timeseries.layouts import LAYOUTS, Layout
from stpm.support.errors import InputError, in_words
from stpm.support.files import TERMINAL_COLOR, read_text
from stpm.support.provenance import note_title
from stpm.support.tables import Table, read_table, table_of
from stpm.support.tables.grid import MAX_COLUMNS, MAX_TABLE_BYTES

_RULED_HEADER = re.compile(r"\s*?^(\S[^\n]*)\n(-+(?: +-+)+) *$", re.MULTILINE)

Row = Sequence[str]
Unpack = Callable[[str, str], list[Table]]
"""Turns a file's text, and its name, into tables."""


def read_tables(path: Path, expect: Sequence[str], sheet: str | None) -> list[Table]:
    """Return a file's tables, the finest first. Its form is told from its content."""
    # These forms are plain ASCII, so dropping zero bytes undoes any Unicode encoding.
    opening = first_bytes(path, 8192).replace(b"\0", b"").decode("ascii", "ignore").lstrip()
    opening = TERMINAL_COLOR.sub("", opening).replace("\r\n", "\n").replace("\r", "\n")
    forms = [unpack for signature, unpack in _FORMS if re.match(signature, opening)]
    forms += [_json] if path.suffix.lower() == ".json" else _spaced_forms(opening)
    if forms:
        if sheet is not None:
            raise InputError(path.name, "this is not a workbook.", "Leave `sheet` out.")
        if tables := forms[0](read_text(path, MAX_TABLE_BYTES), path.name):
            note_title(path.name, tables[0].title)
            return tables
    return [read_table(path, expect=expect, sheet=sheet)]


def _table(name: str, headers: Row, rows: Mapping[int, Row], title: str = "") -> Table:
    """Return a table of rows, each under the number of its line."""
    columns = ([row[at] for row in rows.values()] for at in range(len(headers)))
    return table_of(name, headers, columns, list(rows), " ".join(title.split()))


def _lines(text: str, start: int = 0) -> Iterable[tuple[int, str]]:
    numbered = enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1)
    return ((number, line) for number, line in numbered if line.strip())


def _matched(
    lines: Iterable[tuple[int, str]], pattern: str, name: str, what: str
) -> dict[int, Row]:
    rows: dict[int, Row] = {}
    fields = re.compile(pattern)
    for number, line in lines:
        if not (match := fields.fullmatch(line)):
            fix = "Correct the line. If the file was cut short, download it again."
            raise InputError(f"{name}, line {number}", f"the line is not {what}.", fix)
        rows[number] = match.groups()
    return rows


def _ruled(text: str, name: str) -> list[Table]:
    """Read NOAA's text form, in which dashes under the header mark the columns."""
    if not (match := _RULED_HEADER.match(text[:100_000])):
        return []
    spans = [slice(*rule.span()) for rule in re.finditer(r"-+ *", match[2])][:MAX_COLUMNS]
    rows = {
        number: [line[span].strip() for span in spans]
        for number, line in _lines(text, match.end())
        if line not in (match[1], match[2])
    }
    return [_table(name, [match[1][span].strip() for span in spans], rows)]


def _ghcn_daily(text: str, name: str) -> list[Table]:
    return [_table(name, *ghcn.daily_rows(_lines(text), name))]


def _spaced_forms(opening: str) -> list[Unpack]:
    """Return a reader for each of the layouts' `lines` that a file's first line of data fits."""
    return [
        partial(_spaced, layout, headers)
        for layout in LAYOUTS
        for headers, pattern in layout.lines.items()
        if any(re.fullmatch(pattern, line) for _, line in _title_and_lines(layout, opening)[1][:1])
    ]


def _spaced(layout: Layout, headers: str, text: str, name: str) -> list[Table]:
    title, lines = _title_and_lines(layout, text)
    fields = headers.split(", ")
    rows = _matched(lines, layout.lines[headers], name, f"a {in_words(fields)}")
    return [_table(name, fields, rows, title)]


def _title_and_lines(layout: Layout, text: str) -> tuple[str, list[tuple[int, str]]]:
    """Return the preamble with any remarks, and the other lines with one space between cells."""
    if not (preamble := re.match(layout.preamble, text)):
        return "", []
    title, lines, remark = [preamble[0]], [], re.compile(layout.remark)
    for number, line in _lines(text, preamble.end()):
        if remark.match(line):
            title.append(line.lstrip(" ;#"))
        else:
            lines.append((number, " ".join(line.partition(";")[0].split())))
    return " ".join(title), lines


def _open_meteo_blocks(text: str, name: str) -> list[Table]:
    """Split a reply that has both hourly and daily values. Any other is a plain table."""
    title, *blocks = re.split(r"^(?=time,)", text, flags=re.MULTILINE)
    tables, start = [], len(title)
    for block in blocks if len(blocks) > 1 else []:
        (_, header), *lines = _lines(text[: start + len(block)], start)
        pattern = ",".join(["([^,]*)"] * (header.count(",") + 1))
        rows = _matched(lines, pattern, name, "as wide as its header")
        tables.append(_table(name, header.split(","), rows, title.replace(",", ", ")))
        start += len(block)
    return [each for each in tables if len(each) > 1]  # one row is the current weather


def _json(text: str, name: str) -> list[Table]:
    try:
        reply = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        is_cut = text.lstrip().startswith(("{", "[")) and not text.rstrip().endswith(("}", "]"))
        problem = f"the file is not {'complete' if is_cut else 'valid'} JSON ({error})."
        raise InputError(name, problem, "Download it again: it was cut short or edited.") from error
    try:
        if isinstance(reply, list) and len(reply) == 1 and "utc_offset_seconds" in reply[0]:
            reply = reply[0]
        if "utc_offset_seconds" in reply:
            return _open_meteo(reply, name)
        records = _records(reply, name)
        headers = list(dict.fromkeys(key for record in records for key in record))[:MAX_COLUMNS]
        rows = [[_cell(record.get(key)) for key in headers] for record in records]
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            name,
            "this JSON file lacks what USGS, NOAA or Open-Meteo would give in a time series.",
            "Open it to see whether the service sent an error, or download the series as CSV.",
        ) from error
    if not headers:
        raise InputError(name, "the reply has no values.", "Check the station and the period.")
    return [_table(name, headers, dict(enumerate(rows, 1)))]


def _cell(value: object) -> str:
    if isinstance(value, list):
        return " ".join(map(str, value))
    return "" if value is None else str(value).strip()


def _open_meteo(reply: Any, name: str) -> list[Table]:
    title = f"utc_offset_seconds, {reply['utc_offset_seconds']}, {reply['timezone']}"
    tables = []
    for step in ("minutely_15", "hourly", "daily"):
        if columns := reply.get(step):
            units = reply[f"{step}_units"]
            headers = [
                f"{key} ({units[key]})" if key != "time" and units[key] else key for key in columns
            ]
            rows = [list(map(_cell, row)) for row in zip(*columns.values(), strict=True)]
            tables.append(_table(name, headers, dict(enumerate(rows, 1)), title))
    if not tables:
        raise InputError(name, "the reply has no series.", "Ask for hourly or daily values.")
    return tables


def _records(reply: Any, name: str) -> Any:
    """Return a record for each value of USGS's Water Data API, its WaterServices, or NOAA's."""
    if isinstance(reply, list):
        return reply
    if "features" in reply:
        if any(link.get("rel") == "next" for link in reply.get("links", [])):
            raise InputError(
                name,
                "this is only one page of a longer reply.",
                "Download it again with a higher `limit`, or for a shorter period.",
            )
        return [feature["properties"] for feature in reply["features"]]
    records = []
    for series in reply["value"]["timeSeries"]:
        _, site, parameter, *statistic = series["name"].split(":")
        zone = series["sourceInfo"].get("timeZoneInfo", {}).get("defaultTimeZone", {})
        shared = {
            "monitoring_location_id": site,
            "parameter_code": parameter,
            "statistic_id": "".join(statistic[:1]),
            "unit_of_measure": series["variable"]["unit"]["unitCode"],
            "tz_cd": zone.get("zoneAbbreviation"),
        }
        records += [
            shared | {"time": v["dateTime"], "value": v["value"], "value_cd": v.get("qualifiers")}
            for block in series["values"]
            for v in block["value"]
        ]
    return records


_FORMS: list[tuple[str, Unpack]] = [
    (r'\{\s*["}]|\[\s*[{\]]', _json),
    (ghcn.LINE.pattern, _ghcn_daily),
    (r"STATION|COOPID", _ruled),
    (r"latitude,longitude,elevation,utc_offset_seconds", _open_meteo_blocks),
]
