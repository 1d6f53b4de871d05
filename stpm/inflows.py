"""What reaches a tributary other than from its land: discharges, overflows, and loads alone."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

import pandas as pd

from stpm.pollutants import Amount, Concentration


@dataclass(frozen=True, eq=False)
class Inflow:
    """Water with a concentration: an NPDES discharge, or a stream that enters from outside.

    Parameters
    ----------
    name
        What the report calls it.
    tributary
        The stream that it enters.
    source, control, concentration
        As in a row of the pathways.
    flow
        A number or a daily series in cfs, or text such as "0.24 MGD".
    design_flow
        The same, in place of `flow` in every scenario but the baseline.
    origin
        What an error message calls it, such as its place in a file.
    """

    name: str
    _: KW_ONLY
    tributary: str
    source: str
    control: str
    concentration: str
    flow: "Amount | pd.Series[float]" = field(repr=False)
    design_flow: "Amount | pd.Series[float] | None" = field(default=None, repr=False)
    origin: str = field(default="", repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Overflow:
    """A combined sewer overflow (CSO). `map_overflows` puts a short record on a study's days.

    Parameters
    ----------
    tributary
        The stream that it enters.
    source, control, concentration
        As in a row of the pathways.
    baseline_mg
        Each overflow's volume in million gallons, by date. Other days have none.
    controlled_mg
        The same once overflows are controlled, for every scenario but the baseline.
    origin
        What an error message calls it, such as its place in a file.
    """

    tributary: str
    source: str
    control: str
    concentration: str
    baseline_mg: "pd.Series[float]" = field(repr=False)
    controlled_mg: "pd.Series[float] | None" = field(default=None, repr=False)
    origin: str = field(default="", repr=False)


@dataclass(frozen=True, eq=False)
class Load:
    """Mass with no water: bank erosion, septic systems, or wildlife in the stream.

    Parameters
    ----------
    name
        What the results call it. A scenario can reduce it as a concentration of that name.
    tributary
        The stream that it enters.
    source, control
        As in a row of the pathways.
    loads
        By pollutant: a number in its `load_unit` a year, or text such as "644 ton/yr". A
        `Concentration` in such a unit gives it a range.
    timing
        "steady", or "storm" for in proportion to the storm flow of the tributary's own land.
    origin
        What an error message calls it, such as its place in a file.
    """

    name: str
    _: KW_ONLY
    tributary: str
    source: str
    control: str
    loads: Mapping[str, Amount | Concentration]
    timing: Literal["steady", "storm"] = "steady"
    origin: str = field(default="", repr=False)
