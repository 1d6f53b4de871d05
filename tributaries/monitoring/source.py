"""A samples file as the command line names it."""

from dataclasses import dataclass, field
from pathlib import Path

from stpm.monitoring.reader import read_samples
from stpm.monitoring.samples import Samples
from stpm.support.errors import InputError


@dataclass(frozen=True)
class Source:
    file: Path | None
    where: dict[str, list[str]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    sheet: str | None = None
    unit: str | None = None
    month_first: bool | None = None

    @property
    def folder(self) -> Path:
        return self.file.parent if self.file else Path()

    def read(self) -> Samples:
        """Return the whole file, before `where` is applied."""
        if self.file is None:
            raise InputError("FILE", "no samples file is named.", "Name one before the options.")
        return read_samples(
            self.file,
            columns=self.columns,
            sheet=self.sheet,
            unit=self.unit,
            month_first=self.month_first,
        )
