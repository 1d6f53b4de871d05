"""The hydrology entries that are read from a file or found by the Simple Method."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, StrictInt, Tag, model_validator

from tributaries.documents import Percent, Quantity, Section, or_table
from tributaries.study.schema.files import RainFile, SeriesFile


class HydrologyFile(SeriesFile):
    """One cover's runoff, interflow and baseflow, as depths, from HSPF output or a table.

    The entry is `[hydrology.SEGMENT.COVER]`. Steps shorter than a day are summed into the day in
    which each starts. Depths are in inches unless the file or `unit` says otherwise. A WDM file
    records no units, so a daily series that HSPF averaged from hourly steps needs `unit = "in/hr"`.
    `stpm hspf FILE` lists the series in an HSPF file.
    """

    operation: str | None = None
    """In an HBN or HSP2 file, the land operation, such as `"PERLND 1"`. A PERLND gives SURO, IFWO
    and AGWO, and an IMPLND gives SURO."""
    runoff: StrictInt | str | None = None
    """The surface runoff: a WDM data set number (DSN), a PLTGEN curve's number or label, or a
    table's column (`runoff` by default)."""
    interflow: StrictInt | str | None = None
    """The interflow, named as `runoff` is. If it is absent it is zero; write `"none"` to say that
    this is meant."""
    baseflow: StrictInt | str | None = None
    """The baseflow, named as `runoff` is. If it is absent it is zero; write `"none"` to say that
    this is meant."""


class SimpleEntry(Section):
    """One cover's runoff by the Simple Method: 0.9 x Rv x rain. Give `rv` or `impervious_pct`."""

    method: Literal["simple"]
    """Selects the Simple Method."""
    rv: float | None = Field(default=None, ge=0, le=1)
    """The runoff coefficient, Rv."""
    impervious_pct: Percent | None = None
    """The percentage of the cover that is impervious. Then Rv = 0.05 + 0.009 x this percentage."""
    rain: (
        Annotated[
            Annotated[Quantity, Tag("plain")] | Annotated[RainFile, Tag("table")],
            Discriminator(or_table),
        ]
        | None
    ) = None
    """The entry's own rain, as `{ file = "rain.csv" }`. By default it is the rain of `[weather]`.
    With a year's total in every entry, such as `"40 in"`, the study is annual and has no `start` or
    `end`."""

    @model_validator(mode="after")
    def _one_coefficient(self) -> Self:
        self.require_one("rv", "impervious_pct")
        return self
