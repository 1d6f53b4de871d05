"""EPA SWMM 5's binary output (.out): the total inflow of its outfalls at each reporting step.

The file opens with counts, names and properties, holds a date and every result for each step,
and closes with the position of each part. A stamp is taken as the end of its step. EPA's own
library cannot say which nodes are outfalls, and trusts the counts in a damaged file.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrology_inputs.overflows.outfalls import chosen
from hydrology_inputs.series import (
    SECOND,
    Step,
    TimeSeries,
    check_length,
    damaged,
    truncated,
    widened,
)
from stpm.support.arrays import Array
from stpm.support.errors import InputError
from stpm.support.provenance import note_input
from stpm.support.units import SECONDS_PER_DAY

SIGNATURE = (516_114_522).to_bytes(4, "little")
MAX_VALUES = 100_000_000

_FLOW_UNITS = ("cfs", "gpm", "MGD", "m3/s", "L/s", "MLD")
_OUTFALL, _TOTAL_INFLOW = 1, 4
_OPENING_BYTES, _CLOSING_BYTES = 28, 24
_MAX_HEADER_BYTES, _CHUNK_BYTES = 200_000_000, 16_000_000
_DAY_ZERO, _LAST_DAY = np.datetime64("1899-12-30", "s"), 2_958_465


class _Layout(NamedTuple):
    nodes: list[str]
    outfalls: list[int]
    inflow_words: list[int]
    """Where each node's total inflow is, in four-byte words from the start of a step."""
    step_words: int
    steps: int
    step: Step
    unit: str


class _Cursor:
    """Reads a header in order, refusing a count that runs past its end."""

    def __init__(self, content: bytes, where: str) -> None:
        self._content, self._where, self._at = content, where, 0

    def take(self, size: int) -> bytes:
        if self._at + size > len(self._content):
            raise damaged(self._where, "its header cannot be read")
        self._at += size
        return self._content[self._at - size : self._at]

    def words(self, count: int) -> list[int]:
        words: list[int] = np.frombuffer(self.take(4 * count), "<u4").tolist()
        return words

    def counted_words(self) -> list[int]:
        return self.words(*self.words(1))

    def name(self) -> str:
        text = self.take(*self.words(1))
        try:
            return text.decode()
        except UnicodeDecodeError:
            return text.decode("cp1252", "replace")


def read_outfalls(path: Path, wanted: Sequence[str] | None) -> dict[str, TimeSeries]:
    """Return the inflow of the wanted nodes, by default the outfalls. The file is read in parts."""
    with path.open("rb") as stream:
        layout = _read_layout(stream, path.name, path.stat().st_size)
        nodes = chosen(layout.nodes, wanted, path.name, "node") if wanted else layout.outfalls
        if not nodes:
            raise InputError(
                path.name,
                "there are no results for an outfall.",
                "List the outfalls under NODES in the model's [REPORT] section, and run it again.",
            )
        check_length(path.name, layout.steps)
        if layout.steps * len(nodes) > MAX_VALUES:
            raise InputError(
                path.name,
                f"there are {layout.steps * len(nodes):,} flows, and the limit is {MAX_VALUES:,}.",
                "Name fewer `outfalls`, or report at a longer step.",
            )
        days, flows = _read_results(stream, layout, nodes)
    note_input(path)
    if not ((days > -_LAST_DAY) & (days < _LAST_DAY)).all():
        raise damaged(path.name, "some of its dates are not dates")
    seconds = days * SECONDS_PER_DAY
    even = round(seconds[0]) + layout.step.seconds * np.arange(layout.steps)
    if (np.abs(seconds - even) > 1).any():
        raise damaged(path.name, f"its results are not {layout.step} apart")
    starts = layout.step.starts(_DAY_ZERO + even * SECOND)
    return {
        layout.nodes[node]: TimeSeries(
            f"{path.name}, node '{layout.nodes[node]}'", starts, flow, layout.step, layout.unit
        )
        for node, flow in zip(nodes, flows, strict=True)
    }


def _read_layout(stream: BinaryIO, name: str, size: int) -> _Layout:
    stream.seek(max(size - _CLOSING_BYTES, 0))
    closing = stream.read()
    if size < _OPENING_BYTES + _CLOSING_BYTES or not closing.endswith(SIGNATURE):
        raise truncated(name, "it lacks the record with which SWMM closes its output")
    _, _, results_at, steps, error, _ = _Cursor(closing, name).words(6)
    if error or not steps:
        raise InputError(
            name,
            f"SWMM stopped with error {error}." if error else "there are no results in it.",
            "See the model's .rpt file, and run it again.",
        )
    stream.seek(0)
    header = _Cursor(stream.read(min(results_at, size, _MAX_HEADER_BYTES)), name)
    _, _, unit, catchments, nodes, links, pollutants = header.words(7)
    names = [header.name() for _ in range(catchments + nodes + links + pollutants)]
    header.words(pollutants)
    header.take(4 * catchments * len(header.counted_words()))
    properties = len(header.counted_words())
    kinds = header.words(nodes * properties)[:: properties or 1]
    header.take(4 * links * len(header.counted_words()))
    of_catchment, of_node, of_link, of_system = (header.counted_words() for _ in range(4))
    *_, seconds = header.words(3)  # after the start date, a double

    first_node = 2 + catchments * len(of_catchment)
    step_words = first_node + nodes * len(of_node) + links * len(of_link) + len(of_system)
    if results_at + 4 * step_words * steps + _CLOSING_BYTES != size:
        raise damaged(name, f"its size does not fit its {steps:,} steps")
    if unit >= len(_FLOW_UNITS) or _TOTAL_INFLOW not in of_node or not seconds:
        raise damaged(name, "its header cannot be read")
    first_inflow = first_node + of_node.index(_TOTAL_INFLOW)
    return _Layout(
        nodes=names[catchments : catchments + nodes],
        outfalls=[at for at, kind in enumerate(kinds) if kind == _OUTFALL],
        inflow_words=[first_inflow + at * len(of_node) for at in range(nodes)],
        step_words=step_words,
        steps=steps,
        step=Step(seconds),
        unit=_FLOW_UNITS[unit],
    )


def _read_results(stream: BinaryIO, layout: _Layout, nodes: list[int]) -> tuple[Array, Array]:
    """Return each step's date, in days, and the nodes' inflows, shaped (node, step)."""
    days, flows = np.empty(layout.steps), np.empty((len(nodes), layout.steps))
    columns = [layout.inflow_words[node] for node in nodes]
    chunk = max(_CHUNK_BYTES // (4 * layout.step_words), 1)
    for first in range(0, layout.steps, chunk):
        count = min(chunk, layout.steps - first)
        content = stream.read(4 * layout.step_words * count)
        rows: NDArray[np.float32] = np.frombuffer(content, "<f4").reshape(count, -1)
        days[first : first + count] = rows[:, :2].copy().view("<f8")[:, 0]
        flows[:, first : first + count] = widened(rows[:, columns]).T
    return days, flows
