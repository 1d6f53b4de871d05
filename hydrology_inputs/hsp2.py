"""HSP2's results: pandas tables in an HDF5 file, at /RESULTS/PERLND_P001/PWATER and the like.

Output at the model's own step is stamped at each step's end. Daily, monthly and yearly output
has the columns NAME_sum, NAME_aver and NAME_last; a day bears the stamp of its first interval.
"""

import pickle
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from hydrology_inputs.model_files import checked_step, damaged, widened
from hydrology_inputs.series import DAY, YEAR, Contents, Entry, Stamps, Step, TimeSeries
from stpm.support.errors import ErrorEntry, InputError
from stpm.support.provenance import note_input

SIGNATURE = b"\x89HDF\r\n\x1a\n"
MAX_SECTION_BYTES = 1_000_000_000

_OPERATION = re.compile(r"([A-Z]+)_[A-Z](\d+)")
_SUMMARY = re.compile(r"_(sum|aver|last)$")
_TICKS = re.compile(r"datetime64(?:\[([mun]?s)[^\]]*\])?")
_DEPTH_UNITS = {b"1": "in", b"2": "mm"}


def open_hsp2(path: Path) -> Contents:
    entries = []
    latest = lru_cache(maxsize=1)(partial(_read_section, path.absolute()))
    with _hdf5(path) as file:
        if "/RESULTS" not in file:
            raise InputError(
                path.name, "there are no HSP2 results in it.", "Run HSP2 on the file first."
            )
        unit = _depth_unit(file)
        for name, operation in sorted(file.root.RESULTS._v_groups.items()):
            match = _OPERATION.fullmatch(name)
            series = f"{match[1]} {int(match[2])}" if match else name
            for section, group in sorted(operation._v_groups.items()):
                for column in _columns(group):
                    variable = column.removesuffix("_sum")
                    where = f"{path.name}, {series} {variable}"
                    read = partial(_series, partial(latest, group._v_pathname), column, where, unit)
                    entries.append(Entry(series, variable, section, read))
    note_input(path)
    return Contents(path.name, "operation", entries)


@contextmanager
def _hdf5(path: Path) -> Iterator[Any]:
    try:
        import tables
    except ImportError as error:
        raise InputError(
            path.name,
            "reading HSP2 results needs the PyTables package.",
            'In the stpm folder, run: pip install ".[hsp2]"',
        ) from error
    # PyTables unpickles each attribute of a node as it opens it, which would run any code that
    # a file holds. No pickled attribute is needed here, and one that fails is kept as bytes.
    unpickler = tables.attributeset.pickle
    tables.attributeset.pickle = SimpleNamespace(**{**vars(pickle), "loads": _refuse_pickle})
    try:
        with warnings.catch_warnings(action="ignore"), tables.open_file(str(path)) as file:
            yield file
    except InputError:
        raise
    except (tables.HDF5ExtError, OSError, LookupError, ValueError, AttributeError) as error:
        raise InputError(
            path.name,
            "the file cannot be read as HSP2 results: it is truncated, damaged or in use.",
            "Close any program that has it open, and check that HSP2 ran to its end.",
        ) from error
    finally:
        tables.attributeset.pickle = unpickler


def _refuse_pickle(*_: object, **__: object) -> NoReturn:
    raise pickle.UnpicklingError


def _depth_unit(file: Any) -> str | None:
    """Return the unit of depth that the model's GLOBAL block sets, if the file kept it."""
    if "/CONTROL/GLOBAL/table" not in file:
        return None
    rows = file.get_node("/CONTROL/GLOBAL/table").read(0, 100)
    keys, values = (rows[name].ravel().tolist() for name in rows.dtype.names[:2])
    return _DEPTH_UNITS.get(dict(zip(keys, values, strict=True)).get(b"Units", b""))


def _columns(group: Any) -> list[str]:
    if "table" in group:
        return [name for name, kind in group.table.coltypes.items() if kind.startswith("float")]
    return [name for names in _blocks(group).values() for name in names]


def _blocks(group: Any) -> dict[str, list[str]]:
    """Return the columns of each array in pandas' "fixed" layout, which early HSP2 wrote."""
    return {
        name.replace("items", "values"): [each.decode() for each in node[:10_000]]
        for name, node in sorted(group._v_leaves.items())
        if re.fullmatch(r"block\d+_items", name) and node.dtype.kind == "S"
    }


class _Section(NamedTuple):
    ticks: NDArray[Any]
    kind: str
    """The type of the ticks, as pandas noted it."""
    columns: dict[str, NDArray[Any]]


def _read_section(path: Path, node: str) -> _Section:
    """Read all of a section's columns, since opening the file costs more than reading them."""
    with _hdf5(path) as file:
        group = file.get_node(node)
        size = sum(int(leaf.size_in_memory) for leaf in group._v_leaves.values())
        if size > MAX_SECTION_BYTES:
            raise InputError(
                f"{path.name}, {node}",
                f"the table is {size / 1e6:,.0f} MB, "
                f"and the limit is {MAX_SECTION_BYTES / 1e6:,.0f} MB.",
                "Save fewer variables, or save them daily.",
            )
        if "table" in group:
            rows = group.table.read()
            columns = {name: rows[name] for name in _columns(group)}
            return _Section(rows["index"], str(group.table.attrs.index_kind), columns)
        columns = {
            name: values
            for block, names in _blocks(group).items()
            for name, values in zip(names, group[block].read().T, strict=True)
        }
        return _Section(group.axis1.read(), str(group.axis1.attrs.kind), columns)


def _series(
    section: Callable[[], _Section], column: str, where: str, unit: str | None
) -> TimeSeries:
    ticks, kind, columns = section()
    values = columns[column]
    resolution = _TICKS.fullmatch(kind)
    if (
        not resolution
        or ticks.dtype != np.int64
        or not ticks.shape == values.shape == (len(ticks),)
    ):
        raise damaged(where, "it is not a column of numbers indexed by time")
    stamps = ticks.view(f"M8[{resolution[1] or 'ns'}]").astype("M8[s]")
    step = checked_step(where, stamps)
    if not _SUMMARY.search(column):
        return TimeSeries(where, step.starts(stamps), widened(values), step, unit)
    starts = _period_starts(stamps, step)
    problem = _why_not_a_depth(where, column, at_midnight=step == DAY and starts[0] == stamps[0])
    return TimeSeries(where, starts, widened(values), step, unit, not_a_depth=problem)


def _period_starts(stamps: Stamps, step: Step) -> Stamps:
    period = "Y" if step == YEAR else "M" if step.months else "D"
    return stamps.astype(f"M8[{period}]").astype("M8[s]")


def _why_not_a_depth(where: str, column: str, *, at_midnight: bool) -> ErrorEntry | None:
    if not column.endswith("_sum"):
        return ErrorEntry(
            where, "this is not a total over the step.", "Leave off the name's suffix."
        )
    if at_midnight:
        return ErrorEntry(
            where,
            "its daily totals have midnight time stamps, which could mark the start or the end of "
            "the day.",
            "Save the output at every interval.",
        )
    return None
