"""Every analyte's mean by every method, as one tidy table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from stpm.monitoring.bounds import Bounds
from stpm.monitoring.columns import SERIES
from stpm.monitoring.means import METHODS, estimate_mean, weak_support
from stpm.monitoring.samples import Samples, describe
from stpm.support.errors import InputError, listing, require_result_of
from stpm.support.progress import advance
from stpm.support.provenance import warn
from stpm.support.tables import key_of

MAX_GROUPS = 200_000
_FIGURES = [
    "mean_low",
    "mean_high",
    "geometric_mean",
    "geometric_mean_low",
    "geometric_mean_high",
    "results",
    "non_detects",
    "over_range",
    "detected_pct",
    "maximum",
    "caution",
]


def summarize(samples: Samples, *, by: Sequence[str] = ()) -> pd.DataFrame:
    """Estimate each analyte's mean concentration by every method of `estimate_mean`.

    Results that differ in medium, fraction, basis or kind of unit are never pooled. A mean that the
    data do not support gets a `caution`.

    Parameters
    ----------
    samples
        Results from `read_samples`.
    by
        Columns of the file to group by, or the date's "year" or "month".

    Returns
    -------
    pandas.DataFrame
        A row for each analyte, group and `method`, with the `mean`, the `geometric_mean`, their 95%
        intervals, the `unit`, and counts of results. It is summary.csv from `stpm samples`, without
        the PCB totals.

    Examples
    --------
    >>> from pathlib import Path
    >>> from stpm.monitoring import read_samples, summarize
    >>> _ = Path("lab.csv").write_text("analyte,result,unit\\nZinc,30,ug/L\\nZinc,<10,ug/L\\n")
    >>> means = summarize(read_samples("lab.csv")).set_index("method")["mean"]
    >>> means[["zero", "half_limit", "limit"]].tolist()
    [15.0, 17.5, 20.0]
    """
    require_result_of("read_samples", samples, Samples, "samples")
    samples.require_results()
    samples.warn_of_doubts()
    results = samples.results
    groups = group_names([by] if isinstance(by, str) else by)
    keys = results[[*SERIES, "unit"]].assign(**{n: samples.labels(n, results) for n in groups})
    grouped = keys.groupby(list(keys.columns), sort=False)
    if grouped.ngroups > MAX_GROUPS:
        raise InputError(
            samples.table.name,
            f"there are {grouped.ngroups:,} groups, and the limit is {MAX_GROUPS:,}.",
            "Group by fewer columns, or choose some analytes.",
        )
    order = {analyte: at for at, analyte in enumerate(results["analyte"].unique())}
    members: list[tuple[Any, Any]] = list(grouped.indices.items())
    members.sort(key=lambda item: (order[item[0][0]], item[0]))
    low, high = results["low"].to_numpy(), results["high"].to_numpy()
    rows = []
    for done, (key, at) in enumerate(members, 1):
        labels = dict(zip(keys.columns, key, strict=True))
        rows += [labels | row for row in _rows(Bounds(low[at], high[at]), labels)]
        advance("Estimating means", done, len(members))
    columns = ["analyte", "method", "mean", "unit", *groups, *SERIES[1:], *_FIGURES]
    return pd.DataFrame(rows, columns=columns)


def group_names(by: Sequence[str]) -> list[str]:
    """Return the groupings that add a column to the summary."""
    names = {key_of(name): name.strip() for name in by if key_of(name) not in (*SERIES, "unit")}
    if taken := set(names) & set(map(key_of, ["method", "mean", "note", *_FIGURES])):
        raise InputError(
            "by",
            f"the summary has a column {listing(taken)} of its own.",
            "Rename that column in the file to group by it.",
        )
    return list(names.values())


def _rows(results: Bounds, labels: dict[str, str]) -> list[dict[str, object]]:
    detected = ~results.non_detect
    counts = {
        "results": len(results),
        "non_detects": int(results.non_detect.sum()),
        "over_range": int(results.over_range.sum()),
        "detected_pct": 100 * detected.mean(),
        "maximum": results.low[detected].max() if detected.any() else np.nan,
    }
    means = {method: estimate_mean(results.low, results.high, method=method) for method in METHODS}
    if caution := weak_support(results, means):
        subject = describe({name: text for name, text in labels.items() if name != "unit"})
        warn(f"{subject}: {caution}")
    return [
        {
            "method": method,
            "mean": mean.value,
            "mean_low": mean.interval[0],
            "mean_high": mean.interval[1],
            "geometric_mean": mean.geometric,
            "geometric_mean_low": mean.geometric_interval[0],
            "geometric_mean_high": mean.geometric_interval[1],
            "caution": mean.caution,
            **counts,
        }
        for method, mean in means.items()
    ]
