"""What the usual downloads mean. Their layouts are data, in layouts.toml."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from stpm.support.tables import Table, split_unit
from stpm.support.tables.layouts import KnownLayout, read_layouts, squeezed


@dataclass(frozen=True, kw_only=True)
class Layout(KnownLayout):
    """What a download's publisher documents, and the file itself does not say."""

    lines: Mapping[str, str] = field(default_factory=dict)
    """For text with spaces between its cells and no header: the headers to give it, and a pattern
    for a line, with one space between cells and a group for each header."""
    preamble: str = ""
    """A pattern for all that comes before those lines."""
    remark: str = r"\s*[;#]"
    """How any other line among them starts."""
    named_by: str = ""
    """A pattern for where the title names the variable of a column headed "Data"."""
    station_in_header: str = ""
    """A pattern for the station's name, where that comes before each header."""
    unit_by: str = ""
    """A pattern for where the title gives a column's unit, with "{}" for its header."""
    stamps: str | None = None
    """What the time of a total marks, at steps shorter than a day."""
    ends_days: bool = False
    """Whether a day's row is written when that day is over, and so has the next day's date."""
    clock: str | None = None
    clock_is_chosen: bool = False
    """Whether the time zone is picked at download, and not written in the file."""
    wet_only: bool = False
    no_value: Sequence[float] = ()
    flags: Sequence[Mapping[str, Any]] = ()
    """The fields of each `values.Flag` that it alone uses."""
    hourly_reset: bool = False
    """Whether rain is a running total that an airport's routine report resets each hour."""
    other_rows: Mapping[str, str] = field(default_factory=dict)
    """For a column, a pattern for the rows whose hourly rain is for some longer period."""
    units_by_decimals: bool = False
    """Whether only the number of decimals tells inches and degF from mm and degC."""
    has_365_days: bool = False
    assumption: str = ""
    """A sentence for values that are estimates, and not measurements."""

    def header(self, table: Table, plain: str, *usual: str) -> str | None:
        """Return a table's header for such as the "date": this layout's own, or a usual one."""
        return table.find(*self.columns.get(plain, ()), *usual)


LAYOUTS = read_layouts("hydrology_inputs.timeseries", Layout)
PLAIN = LAYOUTS[-1]

_USGS_PARAMETERS = {
    "00060": "flow (cfs)",
    "30208": "flow (m3/s)",
    "00045": "rain (in)",
    "00020": "temperature (degC)",
    "00021": "temperature (degF)",
    "00065": "stage (ft)",
}
_USGS_STATISTICS = {"00001": "maximum", "00002": "minimum", "00008": "median"}
_USGS_CODES = re.compile(
    r"(?:^|[-_.: ])(?P<parameter>\d{5})"
    r"(?:[-_.: ](?P<statistic>000(?:0\d|11)|mean|sum|inst|maximum|minimum|median))?$"
)


def meaning_of(header: str, layout: Layout) -> str:
    """Return the plain header that says what a download's header or parameter does."""
    name, unit = split_unit(re.sub(layout.station_in_header, "", header))
    for plain, names in layout.columns.items():
        if squeezed(name) in map(squeezed, names):
            return f"{split_unit(plain)[0]} ({unit})" if unit else plain
    return _usgs_meaning(header) or header.partition(" (LGR S/N")[0]  # HOBO adds serial numbers


def _usgs_meaning(text: str) -> str | None:
    """Return the plain header for USGS's codes, as in 69928_00060_00003 or X_00045_00006."""
    match = _USGS_CODES.search(text.lower())
    if not match or not (match["parameter"] in _USGS_PARAMETERS or match["parameter"] < "01"):
        return None
    statistic = _USGS_STATISTICS.get(match["statistic"], match["statistic"])
    meaning = _USGS_PARAMETERS.get(match["parameter"], f"parameter {match['parameter']}")
    return f"{statistic} {meaning}" if statistic in _USGS_STATISTICS.values() else meaning
