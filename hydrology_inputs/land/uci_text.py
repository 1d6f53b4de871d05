"""The layout of an HSPF User's Control Input (UCI) file: blocks, tables and fixed columns."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from stpm.support.errors import InputError
from stpm.support.files import read_text

MAX_UCI_BYTES = 100_000_000
# Fortran may leave the E out of a signed exponent, or write it as D.
_NUMBER = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[ED]([-+]?[0-9]+)|([-+][0-9]+))?")


class Line(NamedTuple):
    where: str
    text: str
    """The first 80 columns, in capitals."""

    @property
    def words(self) -> str:
        return " ".join(self.text.split())

    def number(self, start: int, width: int) -> float | None:
        """Return the number in a field that starts after `start` columns; None if it is blank."""
        if "\t" in self.text:
            raise InputError(
                self.where,
                "the line has a tab, and HSPF reads values by their column.",
                "Replace the tab with spaces.",
            )
        field = self.text[start : start + width].strip()
        if not field:
            return None
        if match := _NUMBER.fullmatch(field):
            return float(f"{match[1]}e{match[2] or match[3] or 0}")
        raise InputError(
            self.where,
            f"'{field}' in columns {start + 1} to {start + width} is not a number.",
            "Line each value up under its heading; write out any from a supplemental file.",
        )

    def covers(self, number: int, start: int = 0, widths: tuple[int, int] = (5, 5)) -> bool:
        """Return whether the line's range of operations, "first last", includes this one."""
        first, last = self.number(start, widths[0]), self.number(start + widths[0], widths[1])
        if first is None:
            raise InputError(
                self.where,
                f"there is no operation number in columns {start + 1} to {start + widths[0]}.",
                "Add it, or put *** on the line if it is a comment.",
            )
        return first <= number <= (last or first)


@dataclass(frozen=True)
class Block:
    """A run of lines, less comments and blanks, which may hold blocks or tables of its own."""

    lines: list[Line]

    def part(self, name: str) -> "Block":
        """Return the lines between `name` and "END `name`"; none if there is no such part."""
        starts = [at for at, line in enumerate(self.lines) if line.words == name]
        ends = [at for at, line in enumerate(self.lines) if line.words == f"END {name}"]
        if not starts and not ends:
            return Block([])
        if len(starts) == len(ends) == 1 and starts[0] < ends[0]:
            return Block(self.lines[starts[0] + 1 : ends[0]])
        where = self.lines[max(starts + ends)].where
        if len(starts) > 1:
            raise InputError(where, f"{name} appears twice.", "Join the two, or delete one.")
        raise InputError(
            where,
            f"'{name}' and 'END {name}' do not pair up.",
            "Restore the missing line. If the file was cut short, copy it again.",
        )

    def row(self, table: str, number: int) -> Line | None:
        """Return the line of a table that applies to an operation."""
        rows = [line for line in self.part(table).lines if line.covers(number)]
        for other in rows[1:]:
            if other.text[10:] != rows[0].text[10:]:
                raise InputError(
                    other.where,
                    f"{table} has a second, different row for operation {number}.",
                    "Change the ranges so that only one row applies.",
                )
        return rows[0] if rows else None


def _without_comment(line: str) -> str:
    """Return the 80 columns that HSPF reads, or nothing for a comment, which has *** in it.

    Where the *** has been pushed past column 80, a line of values still counts, as it does for
    HSPF. A table's heading, which starts with # or < or x, does not.
    """
    is_heading = "***" in line and re.match(r"\s*(?:[#<]|[xX]\s*-)", line)
    return "" if "***" in line[:80] or is_heading else line[:80].rstrip()


def read_lines(path: Path) -> Block:
    """Return a UCI file's lines, from RUN to END RUN."""
    texts = map(_without_comment, read_text(path, MAX_UCI_BYTES).split("\n"))
    run = Block(
        [
            Line(f"{path.name}, line {number}", text.upper())
            for number, text in enumerate(texts, 1)
            if text
        ]
    ).part("RUN")
    if not run.lines:
        raise InputError(
            path.name,
            "this is not a UCI file: it has nothing between RUN and END RUN.",
            "Name the User's Control Input file of the HSPF model.",
        )
    return run
