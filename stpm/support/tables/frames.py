"""A DataFrame as a table, so that it is checked as a user's file is."""

from typing import Any

import numpy as np
import pandas as pd

from stpm.support.errors import InputError
from stpm.support.tables.table import Table, table_of


def as_table(frame: pd.DataFrame | Table, name: str) -> Table:
    """Errors give a row by its index, if that is a number, and else by its position from 0."""
    if isinstance(frame, Table):
        return frame
    if not isinstance(frame, pd.DataFrame):
        problem = f"this is a {type(frame).__name__}, not a DataFrame."
        raise InputError(name, problem, "Make one, or read a file with `pandas.read_csv`.")
    numbered = pd.api.types.is_integer_dtype(frame.index)
    rows = np.asarray(frame.index, np.intp) if numbered else np.arange(len(frame))
    if any(each is not None and each not in frame for each in frame.index.names):
        frame = frame.reset_index()
    columns = [_texts(cells) for _, cells in frame.items()]
    return table_of(name, [str(each).strip() for each in frame], columns, rows)


def _texts(cells: "pd.Series[Any]") -> "pd.Series[str]":
    texts = cells.astype("str").fillna("").str.strip()
    # One blank makes pandas hold a column of whole numbers as floats, but stream 3.0 is stream 3.
    return texts.str.removesuffix(".0") if pd.api.types.is_float_dtype(cells) else texts
