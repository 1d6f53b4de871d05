"""Streams daily results to disk, a frame at a time."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa

from stpm.support.errors import InputError
from stpm.support.provenance import Provenance
from tributaries.output.csv import append_csv, labeled


def write_daily(
    frames: Iterator[pd.DataFrame], folder: Path, form: str, provenance: Provenance
) -> None:
    frames = (labeled(frame, provenance) for frame in frames)
    if form == "csv":
        with (folder / "daily.csv").open("wb") as stream:
            for frame in frames:
                append_csv(frame, stream)
    elif form == "parquet":
        _write_parquet(frames, folder / "daily.parquet")
    else:
        raise InputError("daily format", f"'{form}' is not known.", "Use parquet or csv.")


def _write_parquet(frames: Iterator[pd.DataFrame], path: Path) -> None:
    import pyarrow.parquet

    tables = (pa.Table.from_pandas(frame, preserve_index=False) for frame in frames)
    first = next(tables)
    text = [field.name for field in first.schema if pa.types.is_dictionary(field.type)]
    words = pa.dictionary(pa.int32(), pa.string())
    schema = pa.schema((f.name, words if f.name in text else f.type) for f in first.schema)
    with (
        path.open("wb") as stream,
        pyarrow.parquet.ParquetWriter(stream, schema, use_dictionary=[*text, "date"]) as writer,
    ):
        for table in itertools.chain([first], tables):
            writer.write_table(table.cast(schema))
