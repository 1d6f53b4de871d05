"""A samples file as the command line names it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from stpm.monitoring.reader import read_samples
from stpm.monitoring.samples import Samples
from stpm.support.errors import InputError
from stpm.support.tables import key_of


@dataclass(frozen=True)
class Source:
    file: Path | None
    where: dict[str, list[str]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    sheet: str | None = None
    unit: str | None = None
    month_first: bool | None = None

    @classmethod
    def from_options(
        cls,
        file: Path | None,
        *,
        where: list[str] | None,
        column: list[str] | None,
        sheet: str | None,
        unit: str | None,
        month_first: bool | None,
    ) -> Self:
        conditions: dict[str, list[str]] = {}
        for text in where or []:
            name, value = split_option(text, "--where", "weather=wet")
            conditions.setdefault(key_of(name), []).append(value)
        columns = dict(split_option(text, "--column", "result=FINAL_CONC") for text in column or [])
        return cls(file, conditions, columns, sheet, unit, month_first)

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


def split_option(text: str, option: str, example: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip()):
        raise InputError(
            option, f"'{text}' is not NAME=VALUE.", f"Write it as in {option} {example}."
        )
    return name.strip(), value.strip()
