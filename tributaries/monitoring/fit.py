"""What the regressions of `stpm regress` share: the request, and the form of the answer."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from stpm.monitoring.intervals import NO_INTERVAL
from stpm.monitoring.power_law import PowerLaw
from stpm.monitoring.samples import Samples
from stpm.monitoring.series import beside, whole_series
from tributaries.monitoring.source import Source
from tributaries.output.formats import need_powers, significant

DEFAULT_METHOD = "kaplan_meier"

Block = str | tuple[str, list[str], list[list[str]]]
"""A sentence, or a table's title, headers and rows."""


@dataclass(frozen=True)
class Request:
    on: str
    source: Source
    analyte: str | None = None
    predictor: str | None = None
    at: list[str] | None = None
    equation: str | None = None
    share: float | None = None
    gauge: Path | None = None
    gauge_area: str | None = None
    site_area: str | None = None
    start: dt.datetime | None = None
    end: dt.datetime | None = None
    load_unit: str | None = None
    method: str | None = None
    gauge_unit: str | None = None
    gauge_column: str | None = None
    gauge_sheet: str | None = None
    gauge_station: str | None = None
    gauge_date_column: str | None = None
    time_zone: str | None = None
    clock: str | None = None

    def read(self, predictors: Sequence[str] = ()) -> tuple[Samples, Samples]:
        """Return the analyte's results, and everything in the file."""
        everything = self.source.read()
        chosen = everything.select(self.source.where)
        analyte = self.analyte or beside(chosen, [self.predictor] if self.predictor else predictors)
        return whole_series(chosen, analyte, self.source.unit), everything


@dataclass(frozen=True)
class Picture:
    """The arguments of `plot_regression`."""

    points: pd.DataFrame
    line: pd.DataFrame
    x_label: str
    y_label: str
    log_x: bool = True


@dataclass(frozen=True)
class Fit:
    headline: str
    blocks: list[Block] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    picture: Picture | None = None


def span(low: float, high: float) -> str:
    return cells((low, high))[0]


def cells(*amounts: float | tuple[float, float]) -> list[str]:
    """Return a row's numbers and spans, all in one notation."""
    groups = [each if isinstance(each, tuple) else (each,) for each in amounts]
    powers = need_powers(value for group in groups for value in group)
    return [
        "-" if math.isnan(group[0]) else " to ".join(significant(e, powers=powers) for e in group)
        for group in groups
    ]


def law_sentences(law: PowerLaw) -> list[str]:
    fit = f"R-squared is {law.r_squared:.2f}"
    if law.exponent_interval is None:
        return [f"{fit}."]
    return [
        f"{fit}, and the exponent's 95% interval is {span(*law.exponent_interval)}.",
        f"The mean is {law.bias_factor:.3f} times the line, which is a median.",
    ]


def law_table(law: PowerLaw, analyte: str, unit: str) -> pd.DataFrame:
    low, high = law.exponent_interval or NO_INTERVAL
    row = {
        "analyte": analyte,
        "unit": unit,
        "coefficient": law.coefficient,
        "exponent": law.exponent,
        "exponent_low": low,
        "exponent_high": high,
        "r_squared": law.r_squared,
        "bias_factor": law.bias_factor if law.scatter else math.nan,
        "sigma": law.scatter.sigma if law.scatter else math.nan,
        "samples": law.scatter.count if law.scatter else math.nan,
    }
    return pd.DataFrame([row])


def pairs_table(pairs: pd.DataFrame, x_name: str) -> pd.DataFrame:
    columns = ["row", "sample", "site", "date", "x", "low", "high", "detected", "unit"]
    return pairs[columns].rename(columns={"x": x_name}).replace({"high": {np.inf: np.nan}})


def law_picture(law: PowerLaw, pairs: pd.DataFrame, x_label: str, y_label: str) -> Picture:
    rows = [
        (x, law.predict(x, correct_bias=False), *(law.interval(x, correct_bias=False) or ()))
        for x in np.geomspace(pairs["x"].min(), pairs["x"].max(), 40)
    ]
    return Picture(pairs, pd.DataFrame(rows, columns=["x", "y", "low", "high"]), x_label, y_label)
