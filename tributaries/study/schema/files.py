"""The keys that name a table or a time series, and say how to read it."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictInt

from hydrology_inputs.timeseries.options import SeriesOptions
from tributaries.documents import FileName, Section, file_as_table

Name = Annotated[str, Field(min_length=1)]
Subtable = dict[str, Any]


class TableFile(Section):
    """An [input table](tables.md). A path alone, `"land.csv"`, is short for
    `{ file = "land.csv" }`."""

    file: FileName
    """A CSV file, a workbook or a .dbf file."""
    sheet: str | None = None
    """The workbook's sheet. It is needed only if several sheets have the table's columns."""


Source = Annotated[TableFile, BeforeValidator(file_as_table)]
"""A table: "land.csv", or { file = "inputs.xlsx", sheet = "Land" }."""


class TimeKeys(Section):
    """The keys that pick a file's rows and read their dates and times."""

    sheet: str | None = None
    """The workbook's sheet, if it has several."""
    station: str | None = None
    """The station to use, if the file has several."""
    date_column: str | None = None
    """The column of dates. By default it is `datetime`, `timestamp`, `date` or `time`, or else the
    first column that holds dates."""
    month_first: bool | None = None
    """`true` if 03/04/2005 is March 4, and `false` if it is April 3. It is needed only where no
    other date in the file settles the order."""
    time_zone: str | None = None
    """The watershed's time zone, such as `"America/New_York"`, `"Eastern"`, `"EST"` or `"UTC-5"`.
    Times are converted to its standard time. Without it, times in UTC stay in UTC, with a
    warning."""
    clock: Literal["standard", "daylight", "utc"] | None = None
    """How the file keeps time, if it does not say: local standard time (the default), local time
    with daylight saving, or UTC."""


class SeriesKeys(TimeKeys):
    """The keys of any file of rain, weather, flows, overflows or daily concentrations."""

    unit: str | None = None
    """The unit, for a file that states none, such as `"in"`, `"0.01 in"`, `"mm/day"`, `"degF"` or
    `"m3/s"`. A unit that contradicts the file is an error."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time stamp in a table marks the start of its step (the default) or the end. `"end"`
    moves daily rain a day earlier, which suits a gauge that is read in the morning."""
    wet_only: bool = False
    """`true` if the file leaves out dry steps, as a tipping-bucket log does. Otherwise a missing
    step is a gap, and is never read as zero."""


def as_options(keys: SeriesKeys) -> SeriesOptions:
    return SeriesOptions(**keys.model_dump(include=set(SeriesKeys.model_fields)))


class SeriesFile(SeriesKeys):
    file: FileName
    """The file that holds the series. Its format is recognized from its content."""


class RainFile(SeriesFile):
    """Hourly or daily rain, in inches unless the file or `unit` says otherwise."""

    series: StrictInt | str | None = None
    """A WDM data set number, a PLTGEN curve, or a table's column (by default one named `rain`,
    `precipitation` or the like). In an HBN or HSP2 file, an operation and its variable, as in
    `"PERLND 1 SUPY"`."""
