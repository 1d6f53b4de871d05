"""Splits delimited text into cells, whichever delimiter it uses."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.csv

from stpm.support.errors import InputError
from stpm.support.tables.headers import (
    HEAD_ROWS,
    Rows,
    could_be_header,
    is_number_or_date,
    matches,
    starts_with_date,
)

_DELIMITERS = ",;\t|"


def first_rows(text: str, expect: set[str]) -> tuple[Rows, str]:
    """Return the first rows of a text, and the delimiter that splits them best."""
    head = text[:1_000_000]
    absent = [each for each in _DELIMITERS if each not in head]  # any of these gives one column
    heads = {each: _head(head, each) for each in _DELIMITERS if each not in absent[1:]}
    delimiter = max(heads, key=lambda each: _fit(heads[each], expect))
    return heads[delimiter], delimiter


def all_rows(text: str, delimiter: str, where: str) -> Rows:
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    rows: Rows = []
    try:
        rows.extend(_records(text, delimiter, strict=True))
    except csv.Error as error:
        raise InputError(
            f"{where}, row {len(rows) + 1}",
            f"the row cannot be split into cells ({error}).",
            "Look for a quotation mark that is never closed.",
        ) from error
    return rows


def quick_columns(text: str, delimiter: str, at: int, width: int) -> list[pa.Array] | None:
    """Read a regular file with Arrow; return None for one that needs the forgiving path."""
    *above, body = text.split("\n", at + 1)
    if (
        len(above) <= at
        or any(line.count('"') % 2 for line in above)
        or ('"' in body and (body.count('"') % 2 or f'{delimiter} "' in body))
    ):
        return None
    names = [str(number) for number in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            # In Arrow's own memory, or its threads would call into Python after this returns.
            pa.BufferReader(pa.scalar(body, pa.large_string()).as_buffer()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values='"' in body
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    # A remark may hold a stray quote, which would otherwise swallow the lines after it.
    lines = (line.replace('"', "") if line.startswith("# ") else line for line in io.StringIO(text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)


def _head(text: str, delimiter: str) -> Rows:
    rows: Rows = []
    try:
        rows.extend(itertools.islice(_records(text, delimiter, strict=False), HEAD_ROWS))
    except csv.Error:
        return rows  # the full read reports it, if this delimiter is the one
    return rows


def _fit(rows: Rows, expect: set[str]) -> tuple[int, bool, int]:
    """Score a delimiter: by the expected names found, then by how evenly it splits the rows."""
    rows = [row for row in rows if could_be_header(row)]
    if not rows:
        return (0, False, 0)
    width, count = Counter(map(len, rows)).most_common(1)[0]
    first = next(row for row in rows if len(row) == width)
    # One column of decimal commas also splits evenly, but then no header has that width.
    is_split = width > 1 and (starts_with_date(first) or not all(map(is_number_or_date, first)))
    single = width == 1 and count == len(rows)
    named = max((matches(row, expect) for row in rows if not starts_with_date(row)), default=0)
    return (named, is_split, count + single)
