"""Tidy CSV that opens safely in Excel and reads back without loss."""

import codecs
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from stpm.support.provenance import Provenance
from stpm.support.tables.names import FORMULA_STARTS, guarded

SIGNIFICANT_DIGITS = 12
_BATCH_ROWS = 30_000
_POWERS_OF_TEN = 10.0 ** np.arange(309)


def write_csv(frame: pd.DataFrame, path: Path, provenance: Provenance | None = None) -> None:
    """Write a table. A last column, `note`, marks one that rests on more than measured data."""
    with path.open("wb") as stream:
        append_csv(labeled(frame, provenance), stream)


def labeled(frame: pd.DataFrame, provenance: Provenance | None) -> pd.DataFrame:
    if provenance is None or not provenance.synthetic:
        return frame
    codes = np.zeros(len(frame), dtype=np.int8)
    return frame.assign(note=pd.Categorical.from_codes(codes, pd.Index([provenance.mark])))


def append_csv(frame: pd.DataFrame, stream: BinaryIO) -> None:
    """Add rows to an open file, with the header first if the file is empty."""
    headers = [guarded(str(name)) for name in frame.columns]
    columns = [_arrow_column(frame.iloc[:, at]) for at in range(len(headers))]
    words = pa.concat_arrays(
        [pa.array(headers), *(each.dictionary for each in columns if _is_text(each))]
    )
    needs_quotes = pc.any(pc.match_substring_regex(words, '[",\r\n]')).as_py()
    if not stream.tell():
        # Excel takes a file without this mark for Windows-1252; plain ASCII is better without.
        if not pc.all(pc.string_is_ascii(words)).as_py():
            stream.write(codecs.BOM_UTF8)
        quoted = ('"{}"'.format(h.replace('"', '""')) if needs_quotes else h for h in headers)
        stream.write(f"{','.join(quoted)}\n".encode())
    options = pyarrow.csv.WriteOptions(
        include_header=False, quoting_style="needed" if needs_quotes else "none", batch_size=8192
    )
    table = pa.table(columns, names=headers)
    for batch in table.to_batches(_BATCH_ROWS):
        cells = [_rounded(e) if pa.types.is_floating(e.type) else e for e in batch.columns]
        pyarrow.csv.write_csv(pa.record_batch(cells, names=headers), stream, options)


def _is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_dictionary(column.type))


def _arrow_column(column: "pd.Series[Any]") -> pa.Array:
    if pd.api.types.is_float_dtype(column.dtype):
        return pa.array(column.to_numpy(np.float64, na_value=np.nan))  # rounded as it is written
    if pd.api.types.is_integer_dtype(column.dtype):
        return pa.array(column)
    if pd.api.types.is_datetime64_dtype(column.dtype):
        stamps = pd.DatetimeIndex(column).as_unit("s")
        whole_days = not (stamps.to_numpy()[stamps.notna()].astype(np.int64) % 86_400).any()
        return pa.array(stamps).cast(pa.date32()) if whole_days else pa.array(stamps)
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, distinct = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, distinct = pd.factorize(column)
    words = distinct.tolist()
    if distinct.dtype != "str" or distinct.str.lstrip("'").str.startswith(FORMULA_STARTS).any():
        words = [guarded(each) if isinstance(each, str) else str(each) for each in words]
    return pa.DictionaryArray.from_arrays(
        pa.array(codes, mask=codes < 0), pa.array(words, pa.string())
    )


def _rounded(column: pa.Array) -> pa.Array:
    """Drop the noise in the last digits, so that a limit of 0.064 is not 0.06400000000000002."""
    values = column.to_numpy()
    with np.errstate(all="ignore"):
        places = SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(np.abs(values)))
        scale = _POWERS_OF_TEN.take(np.abs(places).astype(np.intp), mode="clip")
        rounded = np.rint(values * scale) / scale
        if (large := places < 0).any():
            rounded[large] = np.rint(values[large] / scale[large]) * scale[large]
    is_rounded = np.abs(places) < len(_POWERS_OF_TEN)  # not so for 0, NaN and infinity
    return pa.array(np.where(is_rounded, rounded, values), from_pandas=True)
