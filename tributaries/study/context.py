"""What every part of a study's reading shares."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from stpm.support.errors import ErrorList, place
from stpm.support.tables import Table, read_table
from tributaries.documents import S, validate, validate_partly
from tributaries.study.placeholders import Keys, Placeholder, placeholder_labels
from tributaries.study.schema import StudyFile, TableFile

if TYPE_CHECKING:
    from tributaries.study.weather import Weather


@dataclass(frozen=True)
class Context:
    """Reading goes on past an error. What could not be read is None, and is not checked."""

    path: Path
    settings: StudyFile
    days: pd.DatetimeIndex | None
    errors: ErrorList
    on_rates: bool
    annual: bool
    """Whether the study is on rates or on a year's total of rain, and so has no days."""
    placeholders: dict[Keys, Placeholder]
    _weather: "dict[tuple[str, ...], Weather | None]" = field(default_factory=dict, init=False)

    @property
    def labels(self) -> list[str]:
        """The study's own marks on what is not measured."""
        return [*self.settings.synthetic, *placeholder_labels(self.placeholders)]

    def place(self, *keys: str | int) -> str:
        return place(self.path.name, *keys)

    def validate(self, schema: type[S], content: object, *keys: str | int) -> S:
        return validate(schema, content, self.path.name, *keys)

    def validate_partly(
        self, schema: type[S], content: Mapping[str, Any], *keys: str | int, required: Sequence[str]
    ) -> S:
        file = self.path.name
        return validate_partly(schema, content, self.errors, file, *keys, required=required)

    @property
    def period(self) -> tuple[dt.date, dt.date]:
        """The first and last day, of a study whose `days` could be read."""
        assert self.days is not None
        return self.days[0].date(), self.days[-1].date()

    def file(self, name: str) -> Path:
        return self.path.parent / name

    def table(self, source: TableFile | None, expect: Iterable[str]) -> Table | None:
        if source is not None:
            with self.errors.catching():
                return read_table(self.file(source.file), expect=list(expect), sheet=source.sheet)
        return None

    def weather(self, segment: str | None = None) -> "Weather | None":
        """Return a segment's weather: its own if it has any, and otherwise the study's."""
        if self.settings.weather is None:
            return None
        from tributaries.study.weather import load_weather, weather_settings

        with self.errors.catching():
            settings, keys = weather_settings(self.settings, self.path, segment)
            if keys not in self._weather and self.days is not None:
                self._weather[keys] = None  # weather that cannot be read is tried only once
                start, end = self.period
                self._weather[keys] = load_weather(
                    settings, study=self.path, start=start, end=end, keys=keys
                )
            return self._weather.get(keys)
        return None
