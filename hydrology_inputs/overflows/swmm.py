"""EPA SWMM 5's binary output (.out): the total inflow of its outfalls at each reporting step.

The file opens with counts, names and properties, holds a date and every result for each step,
and closes with the position of each part. A stamp is taken as the end of its step. EPA's own
library cannot say which nodes are outfalls, and trusts the counts in a damaged file.

SWMM reports water that runs backward through an outfall, as a tide does, as inflow too. The file
does not say how links and nodes join, so an outfall's link is found by its flows.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrology_inputs.model_files import damaged, truncated, widened
from hydrology_inputs.overflows.outfalls import chosen
from hydrology_inputs.series import SECOND, Step, TimeSeries, check_length
from stpm.support.arrays import Array
from stpm.support.errors import InputError
from stpm.support.provenance import note_input, warn
from stpm.support.units import SECONDS_PER_DAY

SIGNATURE = (516_114_522).to_bytes(4, "little")
MAX_VALUES = 100_000_000

_FLOW_UNITS = ("cfs", "gpm", "MGD", "m3/s", "L/s", "MLD")
_OUTFALL, _TOTAL_INFLOW, _LINK_FLOW, _SYSTEM_OUTFLOW = 1, 4, 0, 11
_STEPS_TO_MATCH = 20
_OPENING_BYTES, _CLOSING_BYTES = 28, 24
_MAX_HEADER_BYTES, _CHUNK_BYTES = 200_000_000, 16_000_000
_DAY_ZERO, _LAST_DAY = np.datetime64("1899-12-30", "s"), 2_958_465


class _Layout(NamedTuple):
    nodes: list[str]
    outfalls: list[int]
    inflow_words: list[int]
    """Where each node's total inflow is, in four-byte words from the start of a step."""
    link_words: list[int]
    outflow_word: int
    """Where the flow that leaves the whole system is."""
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
        results_at = stream.tell()
        days, flows, entering, backward_links = _read_results(stream, layout, nodes)
        for node, flow in zip(nodes, flows, strict=True):
            if node in layout.outfalls and np.isfinite(flow).all() and flow.any():
                link = _link_flows(stream, results_at, layout, flow, backward_links)
                _remove_backflow(f"{path.name}, node '{layout.nodes[node]}'", flow, link, entering)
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
    first_link = first_node + nodes * len(of_node)
    step_words = first_link + links * len(of_link) + len(of_system)
    if results_at + 4 * step_words * steps + _CLOSING_BYTES != size:
        raise damaged(name, f"its size does not fit its {steps:,} steps")
    if unit >= len(_FLOW_UNITS) or _TOTAL_INFLOW not in of_node or not seconds:
        raise damaged(name, "its header cannot be read")
    if _SYSTEM_OUTFLOW not in of_system or _LINK_FLOW not in of_link:
        raise damaged(name, "its header cannot be read")
    first_inflow = first_node + of_node.index(_TOTAL_INFLOW)
    return _Layout(
        nodes=names[catchments : catchments + nodes],
        outfalls=[at for at, kind in enumerate(kinds) if kind == _OUTFALL],
        inflow_words=[first_inflow + at * len(of_node) for at in range(nodes)],
        link_words=[
            first_link + at * len(of_link) + of_link.index(_LINK_FLOW) for at in range(links)
        ],
        outflow_word=step_words - len(of_system) + of_system.index(_SYSTEM_OUTFLOW),
        step_words=step_words,
        steps=steps,
        step=Step(seconds),
        unit=_FLOW_UNITS[unit],
    )


def _chunks(stream: BinaryIO, layout: _Layout) -> Iterator[tuple[slice, NDArray[np.float32]]]:
    """Yield the results from where the stream stands, shaped (step, word), and their steps."""
    chunk = max(_CHUNK_BYTES // (4 * layout.step_words), 1)
    for first in range(0, layout.steps, chunk):
        count = min(chunk, layout.steps - first)
        content = stream.read(4 * layout.step_words * count)
        yield slice(first, first + count), np.frombuffer(content, "<f4").reshape(count, -1)


def _read_results(
    stream: BinaryIO, layout: _Layout, nodes: list[int]
) -> tuple[Array, Array, Array, set[int]]:
    """Return four things from one pass through the file.

    They are each step's date, in days; the nodes' inflows, shaped (node, step); how far the
    outfalls' inflows exceed the system's outflow; and the words of links that ever run backward.
    """
    days, excess = np.empty(layout.steps), np.empty(layout.steps)
    flows, backward = np.empty((len(nodes), layout.steps)), np.zeros(layout.step_words, bool)
    columns, outfalls = (
        [layout.inflow_words[at] for at in each] for each in (nodes, layout.outfalls)
    )
    for steps, rows in _chunks(stream, layout):
        days[steps] = rows[:, :2].copy().view("<f8")[:, 0]
        flows[:, steps] = widened(rows[:, columns]).T
        excess[steps] = widened(rows[:, outfalls]).sum(axis=1) - widened(
            rows[:, layout.outflow_word]
        )
        backward |= (rows < 0).any(axis=0)
    return days, flows, excess, {word for word in layout.link_words if backward[word]}


def _link_flows(
    stream: BinaryIO, results_at: int, layout: _Layout, inflow: Array, backward_links: set[int]
) -> Array | None:
    """Return the flow in an outfall's link: zeros if it never runs backward, None if unreported."""
    peaks = np.argsort(inflow)[-_STEPS_TO_MATCH:]
    misfit = np.zeros(len(layout.link_words))
    for step in peaks.tolist():
        stream.seek(results_at + 4 * layout.step_words * step)
        row = np.frombuffer(stream.read(4 * layout.step_words), "<f4")
        misfit += np.abs(np.abs(widened(row[layout.link_words])) - inflow[step])
    if not misfit.min(initial=np.inf) < 0.01 * inflow[peaks].sum():
        return None
    if (word := layout.link_words[int(misfit.argmin())]) not in backward_links:
        return np.zeros(layout.steps)
    stream.seek(results_at)
    return np.concatenate([widened(rows[:, word]) for _, rows in _chunks(stream, layout)])


def _remove_backflow(where: str, flow: Array, link: Array | None, entering: Array) -> None:
    """Set to zero the steps in which water enters by the outfall, where the file shows which."""
    if link is None:
        if np.minimum(entering, flow).sum() > 0.05 * flow.sum():
            warn(
                f"{where}: water enters the sewer by some outfall, which SWMM counts as flow. "
                "List the outfalls' links under LINKS in [REPORT], so that it can be left out."
            )
        return
    backward = link < 0
    if (share := flow[backward].sum() / flow.sum()) < 0.001:
        return
    if entering[backward].sum() > flow[backward].sum() / 2:
        flow[backward] = 0
        warn(f"{where}: {share:.0%} of its flow runs backward, into the sewer, and is left out.")
    else:
        warn(
            f"{where}: {share:.0%} of its flow is against the direction of its link, and counts "
            "as overflow. Check that the link was drawn backward, and that this is not a tide."
        )
