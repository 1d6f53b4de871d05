"""What a report says, apart from how it is shown. Every string here is plain text."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from stpm.support.provenance import Provenance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Link:
    """A cell that leads to the section whose `anchor` is given."""

    text: str
    anchor: str


Cell = str | float | bool | date | Link | None
"""None and NaN show as a dash, a bool as Yes or No. Words may stand in a column of numbers."""


@dataclass(frozen=True)
class Column:
    """A table's column.

    A "number" shows `digits` significant digits, or a fixed count of `decimals`. A "stated"
    number, such as a limit, keeps the digits that it was given. A "reduction" is in percent,
    with enough decimals that it never rounds up to 100%. "code" is for hashes.
    Neighbors with the same `group` share a heading above their own.
    """

    title: str
    kind: Literal["text", "code", "number", "stated", "reduction"] = "text"
    unit: str = ""
    _: KW_ONLY
    digits: int = 3
    decimals: int | None = None
    group: str = ""

    @property
    def numeric(self) -> bool:
        return self.kind not in ("text", "code")

    @property
    def shown_unit(self) -> str:
        return "%" if self.kind == "reduction" else self.unit


class Subtotal(tuple[Cell, ...]):
    """A row that sums some rows above it."""


class Total(tuple[Cell, ...]):
    """A row that sums the table."""


@dataclass(frozen=True, eq=False)
class Table:
    """A numbered table, on the page and in the workbook.

    `sheet` is a short name for its worksheet. Tables with the same `sheet` and columns are stacked
    under one header there, and told apart by `keys`, such as {"Tributary": name}.
    """

    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    _: KW_ONLY
    note: str = ""
    sheet: str = ""
    keys: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise ValueError(f"'{self.caption}' has a row that does not match its columns")


@dataclass(frozen=True, eq=False)
class Chart:
    """A numbered figure, on the page and as figures/NAME.png. `draw` is handed empty axes.

    With `fit`, the margins are measured to hold whatever is drawn. Without, they are fixed and
    the colors are cut to 256, which suits a line plot and takes half the time and space.
    A `series` is drawn faster still. It may hold only lines against dates, as in `plots.daily`.
    """

    caption: str
    draw: Callable[["Axes"], object]
    name: str
    _: KW_ONLY
    height_in: float = 3.0
    fit: bool = True
    series: bool = False


@dataclass(frozen=True)
class Note:
    """A paragraph that stands out."""

    text: str


@dataclass(frozen=True)
class Equation:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


class Fact(NamedTuple):
    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Facts:
    """A row of headline figures."""

    items: Sequence[Fact]


@dataclass(frozen=True, eq=False)
class Section:
    """A heading and what stands under it. The first two levels are listed in the contents."""

    title: str
    blocks: Sequence["Block"]
    _: KW_ONLY
    anchor: str = ""
    new_page: bool = False

    @property
    def sections(self) -> list["Section"]:
        return [block for block in self.blocks if isinstance(block, Section)]


Block = str | Note | Equation | Bullets | Facts | Table | Chart | Section
"""A str is a paragraph."""


@dataclass(frozen=True)
class Report:
    """A whole report. Inputs are listed by their paths from `folder`, that of the job's file."""

    title: str
    sections: Sequence[Section]
    provenance: Provenance
    folder: Path
    _: KW_ONLY
    subtitle: str = ""


def walk(blocks: Sequence[Block]) -> Iterator[Block]:
    """Yield every block in reading order, each section before what it holds."""
    for block in blocks:
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)


def numbering(blocks: Sequence[Block]) -> dict[Table | Chart, int]:
    """Number the tables from 1, and the figures from 1."""
    return {
        block: number
        for kind in (Table, Chart)
        for number, block in enumerate((b for b in walk(blocks) if isinstance(b, kind)), 1)
        if isinstance(block, Table | Chart)
    }
