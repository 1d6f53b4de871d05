"""What every part of a study's loading shares."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from stpm.support.errors import Faults, place
from stpm.support.tables import Known, Table, key_of, read_table
from tributaries.documents import validate
from tributaries.study.schema import StudyFile, TableFile

if TYPE_CHECKING:
    from tributaries.study.simulated import Weather


@dataclass(frozen=True)
class Context:
    """Loading goes on past a fault. What could not be read is None, and is not checked."""

    path: Path
    settings: StudyFile
    days: pd.DatetimeIndex | None
    faults: Faults

    def place(self, *keys: str | int) -> str:
        return place(self.path.name, *keys)

    def file(self, name: str) -> Path:
        return self.path.parent / name

    def table(self, source: TableFile, expect: Iterable[str]) -> Table:
        return read_table(self.file(source.file), expect=list(expect), sheet=source.sheet)

    def known(self, names: Iterable[str], *keys: str | int) -> Known:
        """Return the keys of a TOML table as names, noting any two that differ only in case."""
        first: dict[str, str] = {}
        for name in names:
            if first.setdefault(key_of(name), name) != name:
                self.faults.add(
                    self.place(*keys, name),
                    f"this is the same name as '{first[key_of(name)]}'.",
                    "Remove or rename one of them.",
                )
        return Known(first.values())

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
