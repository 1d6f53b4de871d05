"""A page's state, which is all in its address, and what the page shows for it."""

import datetime as dt
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property

import pandas as pd

from stpm.criteria import Criterion
from stpm.scenarios import BASELINE, TMDL, Scenario
from stpm.support.errors import InputError, counted
from stpm.support.provenance import PLACEHOLDER
from tributaries.app import tables
from tributaries.app.charts import Plot
from tributaries.app.drawing import Drawing, drawing_of
from tributaries.app.session import Session
from tributaries.app.trial import WHAT_IF, Trial, positions, starting_scenario, starts
from tributaries.plots.selection import allocated_label
from tributaries.report import Fact, Table
from tributaries.study.report import wording
from tributaries.study.report.subject import Subject

_SLIDER, _CRITERION = "reduce:", "criterion:"


class View:
    """A name that the study no longer has gives way to the first that it does."""

    def __init__(self, session: Session, state: Mapping[str, str]) -> None:
        self.session, self.study, self._state = session, session.study, state
        self.model = model = session.study.model
        pollutant = self._chosen("pollutant", model.modeled)
        moved = {
            source: _percent(source, state[_SLIDER + source])
            for source in model.sources
            if _SLIDER + source in state
        }
        self.trial = Trial(
            pollutant, self._chosen("start", starts(model, pollutant)), moved or None
        )
        self.sliders = positions(model, self.trial)
        self.tributary = self._chosen("tributary", model.tributaries)

    def _chosen(self, key: str, choices: Iterable[str]) -> str:
        choices = list(choices)
        return self._state[key] if self._state.get(key) in choices else choices[0]

    @cached_property
    def subject(self) -> Subject:
        results = self.session.results(self.trial)
        return Subject(self.study, results, results.model.modeled[self.trial.pollutant], {}, None)

    @property
    def starts(self) -> dict[str, str]:
        titles = {TMDL: "The study's TMDL", BASELINE: "No reductions"}
        names = starts(self.model, self.trial.pollutant)
        return {name: titles.get(name, f"Scenario: {name}") for name in names}

    @property
    def is_unsaved(self) -> bool:
        return self.trial.sliders is not None or self.trial.start == BASELINE

    @property
    def title(self) -> str:
        """What the results are of."""
        if self.is_unsaved:
            return "What-if, not saved"
        return self.starts[self.trial.start] + ", tried as the TMDL" * (self.trial.start != TMDL)

    @property
    def suggested_name(self) -> str:
        start = starting_scenario(self.model, self.trial)
        return start.name if start and self.trial.start != TMDL else ""

    @property
    def basis(self) -> str:
        """What the sliders mean at present."""
        start = starting_scenario(self.model, self.trial)
        if self.trial.is_own_tmdl and start is None:
            return (
                "The TMDL's reductions can differ between tributaries, and the sliders show their "
                "totals. Once you move one, each applies in every tributary alike."
            )
        text = "Each slider reduces its source in every tributary."
        if self.trial.sliders is not None and len(self.model.modeled) > 1:
            text += " They stay as they are when you pick another pollutant, until you reset them."
        if start is not None:
            if start.control or start.concentration:
                others = Scenario("", control=start.control, concentration=start.concentration)
                rest = f"the rest of '{start.name}': {wording.reductions(others)}"
                text += f" They come on top of {rest}."
            text += " Overflows are not controlled." * (start.overflows == "baseline")
        if self.subject.has_design_flows:
            text += " A discharge that has a design flow is allocated on that flow."
        return text

    @property
    def notes(self) -> list[str]:
        """How to read the table."""
        pollutant = self.subject.pollutant
        notes = [wording.tmdl_basis(pollutant), self._table.note]
        if pollutant.criteria:
            notes.append(
                "Percent of the limit is the highest value that a criterion does not allow to be "
                "over, against its limit. At 100 or less, the criterion is met."
            )
        return notes

    @property
    def warnings(self) -> list[str]:
        every = [*self.subject.results.provenance.warnings, *self.session.provenance.warnings]
        return list(dict.fromkeys(every))

    @property
    def placeholders(self) -> list[str]:
        return [each for each in self.session.provenance.synthetic if each.startswith(PLACEHOLDER)]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Of the tributaries, for ids that hold no user's text."""
        return {name: at for at, name in enumerate(self.model.tributaries)}

    @cached_property
    def standings(self) -> dict[str, list[tables.Standing]]:
        return tables.standings(self.subject)

    @cached_property
    def _table(self) -> Table:
        return tables.tributary_table(self.subject, self.standings)

    @property
    def sort(self) -> str:
        """A column's number, after a minus sign for descending order; blank for the study's."""
        count = len(self._table.columns)
        return self._chosen("sort", ["", *(f"{s}{at}" for s in ("", "-") for at in range(count))])

    @property
    def table(self) -> Table:
        if not self.sort:
            return self._table
        return tables.sorted_by(self._table, abs(int(self.sort)), descending="-" in self.sort)

    @property
    def facts(self) -> list[Fact]:
        return tables.facts(self.subject, self._table, self.standings)

    @property
    def source_loads(self) -> dict[str, str]:
        return tables.source_loads(self.subject)

    @property
    def source_table(self) -> Table:
        return tables.source_table(self.subject, self.tributary)

    @cached_property
    def drawing(self) -> Drawing:
        return drawing_of(self.model, self.session.watersheds)

    @property
    def map_title(self) -> str:
        return "Schematic, not to scale" if self.drawing.scale is None else "Watersheds"

    @property
    def legend(self) -> list[str]:
        """The statuses to explain; none if the pollutant has nothing to meet."""
        found = {each.status for own in self.standings.values() for each in own}
        return [each for each in tables.STATUSES if found and each in {*found, "met", "missed"}]

    @property
    def tabs(self) -> dict[str, str]:
        """What can be shown of the tributary that is picked."""
        criteria = {_CRITERION + each.name: each.name for each in self.subject.pollutant.criteria}
        daily = {"concentration": "Concentration", "load": "Load"} if self.model.start else {}
        return criteria | daily | {"sources": "Allocations"}

    @property
    def tab(self) -> str:
        return self._chosen("tab", self.tabs)

    @property
    def criterion(self) -> Criterion | None:
        criteria = self.subject.pollutant.criteria
        return next((each for each in criteria if _CRITERION + each.name == self.tab), None)

    @property
    def caption(self) -> str:
        """The plot in words, for those who cannot see it as much as those who can."""
        subject = self.subject
        place = " at the outlet" * subject.is_network
        if self.criterion is None:
            return f"Daily {subject.name} {self.tab}{place}. Drag across the plot to zoom."
        now, before = (
            tables.check_of(subject, self.tributary, self.criterion.name, each)
            for each in (TMDL, BASELINE)
        )
        rule = wording.rule(self.criterion, subject.pollutant.unit)
        windows = counted(now["windows"], "day" if self.criterion.days == 1 else "window")
        return (
            f"Over the limit in {now['exceedances']:,} of {windows} ({before['exceedances']:,} at "
            f"the baseline). Criterion{place}: {rule}."
        )

    @property
    def worst_day(self) -> dt.date | None:
        """The last day of the trial's worst window, or else of the baseline's."""
        if self.criterion is None:
            return None
        days: list[dt.datetime] = [
            tables.check_of(self.subject, self.tributary, self.criterion.name, each)["worst_end"]
            for each in (TMDL, BASELINE)
        ]
        return next((day.date() for day in days if not pd.isna(day)), None)

    @property
    def plot(self) -> Plot | None:
        start, end = self.model.start, self.model.end
        if self.tab == "sources" or start is None or end is None:
            return None
        days = [start, end]
        for at, key in enumerate(("from", "to")):
            with suppress(KeyError, ValueError):
                days[at] = min(max(dt.date.fromisoformat(self._state[key]), start), end)
        label = allocated_label(self.subject.pollutant) if self.trial.is_own_tmdl else WHAT_IF
        if self.trial.sliders is None and self.trial.start not in (TMDL, BASELINE):
            label = "Scenario"
        column = "load" if self.tab == "load" else "concentration"
        return Plot(self.tributary, column, self.criterion, label, min(days), max(days))


def _percent(source: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        problem = f"{text!r:.60} is not a reduction."
        raise InputError(source, problem, "Give a percentage from 0 to 100.") from None
