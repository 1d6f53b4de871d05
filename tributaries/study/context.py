"""What every part of a study's reading shares."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from stpm.support.errors import Faults, place
from stpm.support.tables import Table, read_table
from tributaries.documents import validate
from tributaries.study.schema import StudyFile, TableFile

if TYPE_CHECKING:
    from tributaries.study.simulated import Weather


@dataclass(frozen=True)
class Context:
    """Reading goes on past an error. What could not be read is None, and is not checked."""

    path: Path
    settings: StudyFile
    days: pd.DatetimeIndex | None
    faults: Faults

    def place(self, *keys: str | int) -> str:
        return place(self.path.name, *keys)

    def file(self, name: str) -> Path:
        return self.path.parent / name

    def table(self, source: TableFile | None, expect: Iterable[str]) -> Table | None:
        if source is not None:
            with self.faults.catching():
                return read_table(self.file(source.file), expect=list(expect), sheet=source.sheet)
        return None

    @cached_property
    def weather(self) -> "Weather | None":
        if self.settings.weather is None:
            return None
        from tributaries.study.simulated import WeatherSettings, load_weather

        with self.faults.catching():
            settings = validate(WeatherSettings, self.settings.weather, self.path.name, "weather")
            if self.days is not None:
                start, end = self.days[0].date(), self.days[-1].date()
                return load_weather(settings, study=self.path, start=start, end=end)
        return None
