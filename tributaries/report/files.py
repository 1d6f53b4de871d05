"""Which of a report's files to write."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Self

from stpm.support.errors import InputError


@dataclass(frozen=True)
class ReportFiles:
    """The page, the workbook and the figures, and with `word` the Word file."""

    word: bool = False
    template: Path | None = None

    @classmethod
    def of(cls, word: bool, word_template: str | PathLike[str] | None) -> Self:
        """Refuse a template that cannot be used, so call this before any long work."""
        if isinstance(word, str | PathLike):
            raise InputError("word", "it is True or False.", "Give a template as `word_template`.")
        if word_template is None:
            return cls(bool(word))
        from tributaries.report.word.template import open_template

        open_template(Path(word_template))
        return cls(True, Path(word_template))

    @classmethod
    def asked(
        cls, report: bool, word: bool, word_template: str | PathLike[str] | None
    ) -> Self | None:
        """Return None if no report is wanted. A template implies `word`, and that `report`."""
        files = cls.of(word, word_template)
        return files if report or files.word else None

    @property
    def names(self) -> list[str]:
        return ["report.html", "report.xlsx", *["report.docx"] * self.word]

    def to_open(self, folder: Path) -> str:
        """Return the words that end a command's last line."""
        return f"; open {folder / ('report.docx' if self.word else 'report.html')}"
