"""What every part of a study's report works from, and the shapes of table that they share."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from stpm.criteria import meets
from stpm.drainage import ANNUAL
from stpm.model import ModelResults
from stpm.pollutants import Concentration
from stpm.scenarios import BASELINE, TMDL
from stpm.support.errors import in_words
from stpm.support.units import convertible
from stpm.tmdl import ModeledPollutant
from tributaries.plots.selection import ALL_TRIBUTARIES
from tributaries.report import Block, Cell, Chart, Column, Link, Section, Table, Total
from tributaries.study.loaded import LoadedStudy

if TYPE_CHECKING:
    from tributaries.plots.watersheds import Watersheds

TRIBUTARY = Column("Tributary")
_MOST_ACROSS = 12  # more columns than this do not fit a printed page
_SCENARIO_TITLES = {BASELINE: "Baseline", TMDL: "TMDL"}

Record = dict[Hashable, Any]


@dataclass(frozen=True)
class Subject:
    """One pollutant of a run."""

    study: LoadedStudy
    results: ModelResults
    pollutant: ModeledPollutant
    anchors: Mapping[str, str]
    """Of the tributaries that have a section."""
    watersheds: "Watersheds | None"
    _groups: dict[object, tuple[pd.DataFrame, Any]] = field(default_factory=dict, init=False)

    @property
    def name(self) -> str:
        return self.pollutant.name

    @property
    def yearly_unit(self) -> str:
        return f"{self.pollutant.load_unit}/yr"

    @property
    def daily_unit(self) -> str:
        return f"{self.pollutant.load_unit}/d"

    @property
    def has_tmdl(self) -> bool:
        return self.pollutant.rule is not None

    @property
    def is_annual(self) -> bool:
        return self.pollutant.drainage.is_annual

    @property
    def is_network(self) -> bool:
        return self.pollutant.drainage.is_network

    @property
    def on_rates(self) -> bool:
        return self.has(ANNUAL)

    @property
    def has_design_flows(self) -> bool:
        return self.pollutant.drainage.has_design_flows

    @property
    def local(self) -> str:
        """The word, with its space, that marks a tributary's own load in a network."""
        return "local " * self.is_network

    @cached_property
    def load_names(self) -> set[str]:
        """The study's loads with no water, of any pollutant."""
        pathways = self.pollutant.drainage.pathways
        return set(pathways.loc[pathways["path"] == "load", "concentration"])

    @cached_property
    def inputs(self) -> dict[str, Concentration]:
        """The concentrations, rates and loads by name, without other pollutants' loads."""
        used = np.ravel(self.pollutant.drainage.has("concentration").any(axis=0))
        stated = zip(self.pollutant.concentrations.items(), used, strict=True)
        return {name: each for (name, each), has in stated if has or name not in self.load_names}

    @cached_property
    def _input_kinds(self) -> list[str]:
        kinds = {
            "load"
            if name in self.load_names
            else ("concentration" if self.is_concentration(name) else "loading rate")
            for name in self.inputs
        }
        return [each for each in ("concentration", "loading rate", "load") if each in kinds]

    @property
    def input_noun(self) -> str:
        """What the `inputs` are, such as "concentration and load"."""
        return in_words(self._input_kinds)

    @property
    def input_nouns(self) -> str:
        return in_words(f"{each}s" for each in self._input_kinds)

    def is_concentration(self, name: str) -> bool:
        unit = self.pollutant.unit
        return bool(unit) and convertible(self.inputs[name].unit or "", unit)

    def has(self, path: str) -> bool:
        """Return whether the study has an "inflow", an "overflow" or a "load"."""
        return bool((self.pollutant.drainage.pathways["path"] == path).any())

    def place(self, tributary: str) -> str:
        """Return where a tributary's flows and concentrations are taken, for a caption."""
        return f"{tributary}, at its outlet" if self.is_network else tributary

    def source_title(self, source: str) -> str:
        return f"{source} ({self.study.sources[source]})" if self.has_tmdl else source

    def rows(self, table: pd.DataFrame, **equal: str) -> pd.DataFrame:
        """Return this pollutant's rows of a result table, where columns equal the values given."""
        equal = {"pollutant": self.name, **equal}
        key = (id(table), *equal)
        if key not in self._groups:  # the table is held, so that its id cannot be used again
            self._groups[key] = table, table.groupby(list(equal), observed=True).indices
        values = tuple(equal.values()) if len(equal) > 1 else self.name
        return table.take(self._groups[key][1].get(values, []))

    def link(self, tributary: str) -> Cell:
        return Link(tributary, self.anchors[tributary]) if tributary in self.anchors else tributary

    def sheet(self, title: str) -> str:
        return title if len(self.study.model.modeled) == 1 else f"{title}, {self.name}"

    def chart(
        self,
        caption: str,
        plot: Callable[..., object],
        *tributary: str,
        file: str,
        height_in: float = 2.5,
        fit: bool = False,
        series: bool = False,
    ) -> Chart:
        """Return the chart that one of the public plot functions draws of this pollutant."""
        draw = partial(plot, self.results, *tributary, pollutant=self.name)
        return Chart(
            caption,
            lambda ax: draw(ax=ax),
            " ".join([*tributary, self.name, file]),
            height_in=height_in,
            fit=fit,
            series=series,
        )


def by_pollutant(
    subjects: Sequence[Subject], blocks_of: Callable[[Subject], Sequence[Block]]
) -> list[Block]:
    """Put each pollutant's blocks under its name, unless the study has only the one."""
    if len(subjects[0].study.model.modeled) == 1:
        return list(blocks_of(subjects[0]))
    return [Section(each.name, blocks_of(each)) for each in subjects]


def records(frame: pd.DataFrame) -> list[Record]:
    """Return the rows, as `to_dict("records")` does but in a fraction of its time."""
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(object).tolist()]


def scenario_title(name: str) -> str:
    return _SCENARIO_TITLES.get(name, name)


def of_sources(allocations: pd.DataFrame) -> pd.DataFrame:
    """Leave out the rows of the margin of safety and the reserve."""
    return allocations[allocations["allocation"].isin(["WLA", "LA"])]


def has_room(allocations: Iterable[Record]) -> bool:
    """Return whether any source is allocated more than its baseline load."""
    sources = [row for row in allocations if row["allocation"] in ("WLA", "LA")]
    tmdl, baseline = (np.array([row[key] for row in sources]) for key in ("tmdl", "baseline"))
    return not meets(tmdl, baseline).all()


class Line(NamedTuple):
    """A row of a `cross_table`."""

    label: Cell
    values: Mapping[Any, Cell]
    kind: Callable[[Iterable[Cell]], Sequence[Cell]] = list


def lines_of(
    subject: Subject, frame: pd.DataFrame, across: Sequence[str], value: str, *, sums: bool = False
) -> list[Line]:
    """Return a line for each tributary, its values keyed by the `across` columns.

    With `sums`, each line gains the key "total", and a line for all tributaries ends the list.
    """
    found: dict[str, dict[Any, float]] = {}
    keys = zip(*(frame[column].tolist() for column in across), strict=True)
    cells = zip(frame["tributary"].tolist(), keys, frame[value].tolist(), strict=True)
    for tributary, key, amount in cells:
        held = found.setdefault(tributary, {})
        held[key] = held.get(key, 0) + amount
    lines = [Line(subject.link(tributary), values) for tributary, values in found.items()]
    if sums:
        for values in found.values():
            values["total"] = sum(values.values())
        if len(found) > 1:
            lines.append(Line(ALL_TRIBUTARIES, added(found.values()), Total))
    return lines


def added(rows: Iterable[Mapping[Any, float]]) -> dict[Any, float]:
    sums: dict[Any, float] = {}
    for row in rows:
        for key, amount in row.items():
            sums[key] = sums.get(key, 0) + amount
    return sums


def cross_table(
    caption: str,
    columns: Mapping[Any, Column],
    lines: Sequence[Line],
    *,
    side: Column = TRIBUTARY,
    heads: str,
    **options: Any,
) -> Table:
    """Return like values in a grid, or one to a row where a grid would be too wide to print.

    `heads` says what the columns are, for the header of the second form.
    """
    if len(columns) <= _MOST_ACROSS:
        rows = [line.kind([line.label, *map(line.values.get, columns)]) for line in lines]
        return Table(caption, [side, *columns.values()], rows, **options)
    titles = {key: ": ".join(filter(None, [c.group, c.title])) for key, c in columns.items()}
    rows = [
        line.kind([line.label, titles[key], value])
        for line in lines
        for key, value in line.values.items()
    ]
    amount = replace(next(iter(columns.values())), title="Value", group="")
    return Table(caption, [side, Column(heads), amount], rows, **options)
