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
    source
        The source that its load is allocated to: a key of the model's `sources`.
    control
        Its control group, which scenarios can reduce.
    concentration
        The name of its concentration in each pollutant's `concentrations`.
    flow
        A number or a daily Series in cfs, or text with a unit, such as "0.24 MGD". A Series needs
        every day. To spread monthly reports that are dated the first of each month, use
        `monthly.reindex(days, method="ffill")`.
    design_flow
        In the same forms. It replaces `flow` in every scenario but the baseline.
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
        The source that its load is allocated to, its control group, and the name of its
        concentration in each pollutant's `concentrations`.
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
    """A load that brings no water: bank erosion, septic systems, or wildlife in the stream.

    Parameters
    ----------
    name
        What the results call it. A scenario can reduce it as a concentration of that name.
    tributary
        The stream that it enters.
    source, control
        The source that it is allocated to, and its control group.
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
