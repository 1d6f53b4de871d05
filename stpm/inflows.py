"""Water that reaches a tributary other than from its land."""

from dataclasses import dataclass, field

import pandas as pd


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
