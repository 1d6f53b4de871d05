"""What every part of a study's report works from."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stpm.cautions import short_of_margin
from stpm.criteria import meets
from stpm.drainage import ANNUAL
from stpm.model import ModelResults
from stpm.pollutants import Concentration
from stpm.scenarios import BASELINE, TMDL
from stpm.support.errors import in_words
from stpm.support.units import convertible
from stpm.tmdl import ModeledPollutant
from tributaries.report import Block, Cell, Chart, Column, Link, Section
from tributaries.study.loaded import LoadedStudy

if TYPE_CHECKING:
    from tributaries.plots.watersheds import Watersheds

TRIBUTARY = Column("Tributary")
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
    def sets_aside(self) -> bool:
        """Whether the TMDL is more than WLA + LA, by a margin of safety or a reserve."""
        return bool(self.pollutant.margin_of_safety or self.pollutant.reserve_pct)

    @cached_property
    def short_of_margin(self) -> list[str]:
        """The tributaries whose TMDL is over the loading capacity by what it sets aside."""
        return short_of_margin(self.pollutant, self.results.summary, self.results.criteria)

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

    def upstream(self, tributary: str) -> list[str]:
        """Return the tributaries that drain straight to this one."""
        names, downstream = self.pollutant.drainage.tributaries, self.pollutant.drainage.downstream
        return list(names[downstream == names.get_loc(tributary)])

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
