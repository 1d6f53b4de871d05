"""What the usual downloads mean, as data. A new layout is one more entry in LAYOUTS.

docs/inputs.md lists them for users.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from stpm.support.tables import REMARK_COLUMNS, Table, split_unit


class Flag(NamedTuple):
    """A mark beside a value."""

    columns: tuple[str, ...]
    """The headers of the columns that may hold it. "{}" is the header of the values."""
    pattern: str
    meaning: str
    """Completes "3 values from 2005-03-04 on ...", for the warning."""
    is_gap: bool = False


class Layout(NamedTuple):
    """What a download's publisher documents, and the file itself does not say."""

    name: str
    marks: tuple[str, ...] = ()
    """Patterns that each match one of its headers."""
    columns: Mapping[str, str] = {}
    """For each of its names, the plain header that says the same."""
    title: str = ""
    """A name in its title that is as good a mark."""
    named_by: str = ""
    """A pattern for where the title names the variable of a column headed "Data"."""
    stamps: str | None = None
    """What the time of a total marks, at steps shorter than a day."""
    clock: str | None = None
    clock_is_chosen: bool = False
    """Whether the time zone is picked at download, and not written in the file."""
    wet_only: bool = False
    no_value: tuple[float, ...] = ()
    flags: tuple[Flag, ...] = ()
    hourly_reset: bool = False
    """Whether rain is a running total that an airport's routine report resets each hour."""
    other_rows: Mapping[str, tuple[str, ...]] = {}
    """For a column, the values that mark rows whose hourly rain is for some longer period."""
    units_by_decimals: bool = False
    """Whether only the number of decimals tells inches and degF from mm and degC."""
    has_365_days: bool = False


_GHCN = ("{}_ATTRIBUTES",)  # the measurement flag, quality flag, source and time, with commas
_USGS = ("{}_cd", "approval_status", "approvals_status", "qualifier")
_OWN = ("{} flag", "{} flags", "{} qc", "{} quality", "{} qualifier", "{} status")
_ANY = ("flag", "flags", "qc", "qc flag", "quality", "quality flag", "quality code", "qualifier")
FLAG_COLUMNS = (*_OWN, *_ANY, "status", "grade", "sym", "symbol", "remark code")
"""Columns whose marks are named in a warning, if no flag below explains them."""
SOUND = r"(?i)|na|0|a|ok|good|valid|approved|final|pass(ed)?|t|trace|none|false"
"""The marks that need no warning."""
FLAGS = (
    Flag(_GHCN, r"[^,]*,\s*[^,\s].*", "failed NOAA's quality checks", is_gap=True),
    Flag(_GHCN, r"P,.*", "had no report, and NOAA presumes no rain"),
    Flag(_GHCN, r"[HI]", "had no report of the amount (NOAA's flag H or I)", is_gap=True),
    Flag(_GHCN, r"[ABCE]", "may cover only part of the day (NOAA's flag A, B, C or E)"),
    Flag(_USGS, r"P(rovisional)?\b.*", "may yet be revised: USGS marks them as provisional"),
    Flag(_USGS, r"(.*[ :,])?(e|(?i:estimated))\b.*", "had to be estimated, by USGS"),
    Flag(_USGS, r".*([<>]|LESSTHAN|GREATERTHAN).*", "lay beyond the gauge's range"),
    Flag(
        FLAG_COLUMNS,
        r"(?i)m|missing|no data|bad|invalid|reject(ed)?|fail(ed)?|error|not reported",
        "had a flag for missing or bad data",
        is_gap=True,
    ),
    Flag(
        REMARK_COLUMNS,
        r"(?is).*\b(calibrat|clog|plugged|malfunction|fail|suspect|estimat|frozen|test\b|bad\b).*",
        "had a remark on its quality, such as 'clogged' or 'calibration'",
    ),
)

PLAIN = Layout("a table")
LAYOUTS = (
    Layout("Daymet", ("year", "yday", r".*\((mm/day|deg c)\)"), has_365_days=True),
    Layout(
        "Iowa Mesonet ASOS",
        ("valid.*", "p01[im]|tmp[fc]"),
        {
            "p01i": "rain (in)",
            "p01m": "rain (mm)",
            "tmpf": "temperature (degF)",
            "tmpc": "temperature (degC)",
        },
        clock="utc",
        clock_is_chosen=True,
        hourly_reset=True,
    ),
    Layout("Iowa Mesonet hourly", ("valid.*", "precip_in"), clock_is_chosen=True),
    Layout(
        "NLDAS-2",
        (r"date&time|timestamp \(utc\)", r"data( \(.*)?"),
        {
            **dict.fromkeys(("apcpsfc", "rainf"), "rain"),
            **dict.fromkeys(("tmp2m", "tair"), "temperature"),
            **dict.fromkeys(("pevapsfc", "potevap"), "pet"),
        },
        named_by=r"(\w+), param_short_name|param_short_name\W+(\w+)",
        stamps="end",
    ),
    Layout(
        "Open-Meteo",
        ("temperature_2m.*",),
        {
            "temperature_2m": "temperature",
            "temperature_2m_mean": "temperature",
            "temperature_2m_max": "tmax",
            "temperature_2m_min": "tmin",
            "rain": "liquid rain",  # `precipitation` has the snow too
            "rain_sum": "liquid rain",
            "et0_fao_evapotranspiration": "pet",
        },
        title="utc_offset_seconds",
        stamps="end",
    ),
    Layout(
        "NOAA Local Climatological Data",
        ("report_type.*", "(hourly|daily).*(precipitation|drybulbtemperature)"),
        {
            "hourlyprecipitation": "rain",
            "dailyprecipitation": "daily rain",
            "hourlydrybulbtemperature": "temperature",
            "dailymaximumdrybulbtemperature": "tmax",
            "dailyminimumdrybulbtemperature": "tmin",
        },
        clock="standard",
        flags=(
            Flag(("{}",), r"[^s]*s", "had NOAA's mark for a suspect value"),
            Flag(("{}",), r"\*|.*\..*\..*", "could not be read", is_gap=True),
        ),
        hourly_reset=True,
        other_rows={"report_type": ("SOD", "SOM", "FM-12")},
        units_by_decimals=True,
    ),
    Layout(
        "NOAA Global Summary of the Day",
        ("station", "frshtt"),
        {"prcp": "rain (in)", "max": "tmax (degF)", "min": "tmin (degF)", "temp": "temp (degF)"},
        no_value=(99.99,),
    ),
    Layout("a Campbell logger's TOA5", (r"timestamp \(ts\)",), stamps="end"),
    Layout("a SWMM rain file", ("swmm station",), wet_only=True),
    Layout(
        "USGS",
        ("agency_cd|monitoring_location_id|parameter_code",),
        {  # as renameNWISColumns leaves them, in R
            **dict.fromkeys(("flow", "flow_inst"), "flow (cfs)"),
            **dict.fromkeys(("precip", "precip_inst"), "rain (in)"),
        },
        stamps="end",
    ),
    Layout("Water Survey of Canada", ("id", "param"), {"1": "flow (m3/s)", "2": "stage (m)"}),
)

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


def layout_of(table: Table) -> Layout:
    headers = list(map(_squeezed, table.headers))
    for layout in LAYOUTS:
        patterns = [re.compile(_squeezed(mark)) for mark in layout.marks]
        is_titled = layout.title and _squeezed(layout.title) in _squeezed(table.title)
        if is_titled or all(any(map(each.fullmatch, headers)) for each in patterns):
            return layout
    return PLAIN


def meaning_of(header: str, layout: Layout) -> str:
    """Return the plain header that says what a download's header or parameter does."""
    name, unit = split_unit(header)
    if plain := {_squeezed(k): v for k, v in layout.columns.items()}.get(_squeezed(name)):
        return f"{split_unit(plain)[0]} ({unit})" if unit else plain
    return _usgs_meaning(header) or header.partition(" (LGR S/N")[0]  # HOBO adds serial numbers


def _squeezed(text: str) -> str:
    return re.sub(r"[ _]+", "", text.lower())


def _usgs_meaning(text: str) -> str | None:
    """Return the plain header for USGS's codes, as in 69928_00060_00003 or X_00045_00006."""
    match = _USGS_CODES.search(text.lower())
    if not match or not (match["parameter"] in _USGS_PARAMETERS or match["parameter"] < "01"):
        return None
    statistic = _USGS_STATISTICS.get(match["statistic"], match["statistic"])
    meaning = _USGS_PARAMETERS.get(match["parameter"], f"parameter {match['parameter']}")
    return f"{statistic} {meaning}" if statistic in _USGS_STATISTICS.values() else meaning
