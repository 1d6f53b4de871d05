"""A yearly rate of decline."""

import math

import numpy as np
import pandas as pd

from stpm.monitoring.decline import fit_decline
from stpm.monitoring.means import estimate_mean
from stpm.support.errors import InputError
from stpm.support.provenance import warn
from tributaries.monitoring.fit import DEFAULT_METHOD, Block, Fit, Picture, Request
from tributaries.output.formats import significant


def on_year(request: Request) -> Fit:
    series, _ = request.read()
    results, table = series.results, series.table
    analyte, unit = results["analyte"].iloc[0], results["unit"].iloc[0]
    years = pd.to_numeric(series.labels("year", results), errors="coerce")
    if len(undated := results[~np.isfinite(years)]):
        where = table.where(undated["position"].iloc[0])
        raise InputError(where, "the result has no year.", "Give it a date, or a year like 2015.")
    method, rows = request.method or DEFAULT_METHOD, []
    for year, group in results.groupby(years):
        mean = estimate_mean(group["low"], group["high"], method=method)
        if math.isnan(mean.value):
            problem = f"year {year} has no mean by {method}: {mean.caution}."
            raise InputError(table.name, problem, "Choose another --method, or leave the year out.")
        if mean.caution:
            warn(f"The mean for year {year} by {method} is weakly supported ({mean.caution}).")
        rows.append((year, len(group), mean.value))
    means = pd.DataFrame(rows, columns=["year", "results", "mean"])
    decline = fit_decline(means["year"], means["mean"], where=table.name)

    low, high = decline.pct_interval
    summary = {
        "analyte": analyte,
        "slope": decline.slope,
        "decline_pct": decline.pct_per_year,
        "decline_pct_low": low,
        "decline_pct_high": high,
        "half_life_years": decline.half_life_years if decline.slope < 0 else math.nan,
        "years": len(means),
    }
    blocks: list[Block] = [
        f"log10(value / first value) = {decline.slope:.4f} x years, from {len(means)} yearly means."
    ]
    if not math.isnan(low):
        caveat = (
            " That interval includes zero, so the trend is not significant."
            if low <= 0 <= high
            else ""
        )
        blocks.append(f"The 95% interval of the decline is {low:.1f}% to {high:.1f}%.{caveat}")
    if decline.slope < 0:
        blocks.append(f"The half-life is {significant(decline.half_life_years)} years.")
    elapsed = means["year"] - means["year"].iloc[0]
    slopes = dict(zip(("y", "low", "high"), (decline.slope, *decline.slope_interval), strict=True))
    line = {name: means["mean"].iloc[0] * 10 ** (s * elapsed) for name, s in slopes.items()}
    change = "declines" if decline.slope <= 0 else "rises"
    return Fit(
        f"{analyte} {change} by {abs(decline.pct_per_year):.1f}% a year",
        blocks,
        {"regression": pd.DataFrame([summary]), "pairs": means.assign(unit=unit)},
        Picture(
            pd.DataFrame({"x": means["year"], "low": means["mean"], "high": means["mean"]}),
            pd.DataFrame({"x": means["year"], **line}),
            "Year",
            f"{analyte} ({unit})",
            log_x=False,
        ),
    )
