"""dBASE files (.dbf), in which ArcGIS saves its tables and a shapefile its attributes.

The file is a 32-byte header, a 32-byte description of each field, and records of fixed width.
"""

import codecs
import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stpm.support.errors import InputError
from stpm.support.files import decode, read_text
from stpm.support.tables.names import key_of, visible

_BLOCK = 32
_LONGEST_NAME = 10
_END_OF_FIELDS, _DELETED = b"\r", ord("*")
_TEXT_KINDS = "CNFDLM"  # character, number, float, date, logical and memo
_LOGICAL = {"t": "true", "y": "true", "f": "false", "n": "false"}
_DOS_CODE_PAGES = {0x01: "cp437", 0x02: "cp850"}
_FIX = "Export the table again, or save it as CSV."


class _Field(NamedTuple):
    name: str
    kind: str
    width: int


def read_dbase(content: bytes, path: Path, expect: set[str]) -> tuple[list[str], list[pa.Array]]:
    """Return the headers and the columns, as text. A deleted record is an empty row."""
    count, header_bytes, record_bytes = struct.unpack_from("<4xIHH", content.ljust(_BLOCK))
    encoding = _encoding(content, path)
    fields = _fields(content[_BLOCK:header_bytes], encoding, path.name)
    if not fields or 1 + sum(field.width for field in fields) > record_bytes:
        raise InputError(path.name, "this is not a dBASE file, or it is damaged.", _FIX)
    if (whole := max(len(content) - header_bytes, 0) // record_bytes) < count:
        problem = f"the file was cut off: it holds {whole:,} of its {count:,} records."
        raise InputError(path.name, problem, _FIX)
    records = np.frombuffer(content[header_bytes:], np.uint8, count * record_bytes)
    records = records.reshape(count, record_bytes)
    columns, start = [], 1
    for field in fields:
        if field.kind not in _TEXT_KINDS:
            problem = f"the field '{field.name}' is of type '{field.kind}', which is not read."
            raise InputError(path.name, problem, "Save the table as CSV.")
        cells = _cells(records[:, start : start + field.width], field.kind, encoding, path.name)
        columns.append(pc.if_else(pa.array(records[:, 0] == _DELETED), "", cells))
        start += field.width
    return [_in_full(field.name, expect) for field in fields], columns


def _encoding(content: bytes, path: Path) -> str | None:
    """Return the encoding that a .cpg file beside it, or else its header, states."""
    for beside in (path.with_suffix(".cpg"), path.with_suffix(".CPG")):
        if beside.is_file() and beside.stat().st_size:
            stated = read_text(beside).strip()
            name = re.sub(r"^(?:ANSI|OEM)? ?(?=\d)", "cp", re.sub(r"^8859-?", "iso8859-", stated))
            try:
                return codecs.lookup(name).name
            except LookupError:
                return None
    return _DOS_CODE_PAGES.get(content.ljust(_BLOCK)[29])


def _fields(block: bytes, encoding: str | None, where: str) -> list[_Field]:
    fields: list[_Field] = []
    for start in range(0, len(block) - _BLOCK + 1, _BLOCK):
        name, kind, width = struct.unpack_from("11sc4xB", block, start)
        if name.startswith(_END_OF_FIELDS):
            return fields
        fields.append(_Field(_text(name.split(b"\0")[0], encoding, where), chr(kind[0]), width))
    return fields if block[len(fields) * _BLOCK :].startswith(_END_OF_FIELDS) else []


def _cells(block: NDArray[np.uint8], kind: str, encoding: str | None, where: str) -> pa.Array:
    if not block.size or kind == "M":  # a memo's text is in another file
        return pa.array([""] * len(block), pa.string())
    typed = np.strings.strip(np.ascontiguousarray(block).view(f"S{block.shape[1]}")[:, 0])
    distinct = pc.dictionary_encode(pa.array(typed, pa.binary()))
    texts = [_text(each, encoding, where) for each in distinct.dictionary.to_pylist()]
    if kind in "NF":  # a code such as 21 is stored as 21.000000, and no value as asterisks
        texts = [re.sub(r"^\*+$|\.0*$", "", text) for text in texts]
    elif kind == "D":
        texts = [text if text.strip("0") else "" for text in texts]
    elif kind == "L":
        texts = [_LOGICAL.get(text.lower(), "") for text in texts]
    return pa.array(texts, pa.string()).take(distinct.indices)


def _text(typed: bytes, encoding: str | None, where: str) -> str:
    typed = typed.replace(b"\0", b"")
    if typed.isascii():
        return typed.decode()
    return visible(typed.decode(encoding, "replace") if encoding else decode(typed, where))


def _in_full(name: str, expect: set[str]) -> str:
    """Restore an expected name that the format cut to ten characters, as in "concentrat"."""
    longer = [key for key in expect if len(name) == _LONGEST_NAME and key.startswith(key_of(name))]
    return longer[0] if len(longer) == 1 and longer[0] != key_of(name) else name
