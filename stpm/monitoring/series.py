"""One analyte's results in one unit, as a mean or a regression needs them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stpm.monitoring import mixed_units, pcbs
from stpm.monitoring.bounds import Bounds
from stpm.monitoring.columns import SERIES
from stpm.monitoring.means import weak_support
from stpm.monitoring.samples import LOSSES, Reason, Samples, are_few
from stpm.support.errors import InputError, counted, listing, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import key_of, split_unit


def one_series(samples: Samples, analyte: str | None, unit: str | None = None) -> Samples:
    """Return one analyte, or one of the PCB totals, in one medium, fraction and basis.

    `analyte` may be None where there is only one. Results of another kind than `unit`, such as
    sediment's where it is ng/L, are not candidates.
    """
    name = samples.table.name
    samples = _of_analyte(samples, analyte)
    samples.require_results()
    results = samples.results
    subject = f"'{results['analyte'].iloc[0]}'"
    if unit is not None:
        kinds = zip(results["unit"], results["medium"], strict=True)
        ratios = np.array([mixed_units.factor(given, unit, m) for given, m in kinds], dtype=float)
        fits = ~np.isnan(ratios)
        if (results["unit"] == "").all():
            raise InputError(
                name,
                f"{subject} has no unit.",
                f"Add a column 'unit', or put it in the header, as in 'result ({unit})'.",
            )
        if not fits.any():
            raise InputError(
                name,
                f"{subject} is in {listing(results['unit'].unique())}, not a unit like '{unit}'.",
                "Check the analyte and the file's units.",
            )
        if not fits.all():
            warn(
                f"{name}: {counted(int((~fits).sum()), 'result')} of {subject} in "
                f"{listing(results.loc[~fits, 'unit'].unique())} cannot be converted to '{unit}' "
                "and went unused."
            )
        results = mixed_units.scaled(results[fits], ratios[fits]).assign(unit=unit)
    for label in [*SERIES[1:], "unit"]:
        if len(kinds_held := results[label].unique()) > 1:
            choice = next(filter(None, kinds_held))
            raise InputError(
                name,
                f"{subject} differs in {label} ({listing(kinds_held)}), and these are not pooled.",
                f'Choose one: where = {{ {label} = "{choice}" }} in a study, or '
                f'"{label}={choice}" as the `where` option.',
            )
    return replace(samples, results=results)


def whole_series(samples: Samples, analyte: str | None, unit: str | None = None) -> Samples:
    """Return `one_series`, refusing it if enough results are lost to bias an estimate."""
    series = one_series(samples, analyte, unit)
    lost = int(series.set_aside["reason"].isin(LOSSES).sum())
    if not are_few(lost, lost + len(series.results)):
        losses = series.losses()
        raise InputError.of(each for error in losses for each in error.faults)
    series.warn_of_doubts()
    return series


def require_one_site(series: Samples) -> None:
    """Refuse results from several sites, since a load belongs to one."""
    if len(sites := series.results["site"].unique()) > 1:
        analyte = series.results["analyte"].iloc[0]
        raise InputError(
            series.table.name,
            f"'{analyte}' was sampled at several sites: {listing(sites)}.",
            f'A load belongs to one. Choose it with "site={sites[0]}" as the `where` option.',
        )


def paired(series: Samples, samples: Samples, name: str, unit: str) -> "pd.Series[float]":
    """Return, for each result of `series`, its sample's value of `name`; NaN where it has none.

    `name` is another analyte of `samples`, or a column of the file. A non-detect is taken at half
    its limit.
    """
    results, table = series.results, samples.table
    if not _has_analyte(samples, name):
        if not table.find(name):
            columns = [split_unit(header)[0] for header in table.headers]
            raise InputError(
                table.name,
                f"there is no analyte or column '{name}'.",
                suggestion(name, dict.fromkeys([*samples.results["analyte"].unique(), *columns])),
            )
        if not table.unit(name):
            raise InputError(
                table.name, f"column '{name}' has no unit.", f"Head it like '{name} ({unit})'."
            )
        rows = table.take(results["position"].to_numpy())
        return pd.Series(rows.numbers(name, to=unit, missing=True, minimum=0), index=results.index)
    if (results["key"] == "").any():
        raise InputError(
            table.name,
            f"the file does not show which result of '{name}' belongs to which sample.",
            "Give every row a `sample` or a `date`.",
        )
    same_samples = replace(
        samples,
        results=samples.results[samples.results["key"].isin(results["key"])],
        set_aside=samples.set_aside[:0],
    )
    if not _has_analyte(same_samples, name):
        raise InputError(
            table.name,
            f"no sample has both '{results['analyte'].iloc[0]}' and '{name}'.",
            "Give the results of one sample the same sample name, site, date and time.",
        )
    others = one_series(same_samples, name, unit).results
    unnamed = others[others["sample"] == ""].drop_duplicates(["key", "low", "high"])
    if len(rivals := unnamed[unnamed.duplicated("key")]):
        raise InputError(
            table.where(rivals["position"].iloc[0]),
            f"'{name}' has more than one result for {rivals['key'].iloc[0]}, and the file does "
            "not show which belongs to which sample.",
            "Tell the samples apart in a column `sample`, `site` or `time`, or map one to it.",
        )
    bounded = others["low"] != others["high"]
    if bounded.any():
        warn(
            f"{table.name}: {counted(int(bounded.sum()), 'result')} of '{name}' had only a bound. "
            "A non-detect was taken at half its limit, and an over-range result at its bound."
        )
    values = ((others["low"] + others["high"]) / 2).where(
        np.isfinite(others["high"]), others["low"]
    )
    return results["key"].map(values.groupby(others["key"]).mean()).astype(float)


def find_predictor(samples: Samples, names: Sequence[str]) -> str | None:
    """Return the first of these names that is an analyte or a column."""
    return next((n for n in names if _has_analyte(samples, n) or samples.table.find(n)), None)


def beside(samples: Samples, predictors: Sequence[str]) -> str | None:
    """Return the one analyte that is not a predictor, if there is just one."""
    known = set(map(key_of, predictors))
    others = [name for name in samples.results["analyte"].unique() if key_of(name) not in known]
    return others[0] if len(others) == 1 else None


def pairs_with(series: Samples, x: "pd.Series[float]", what: str) -> pd.DataFrame:
    """Return the results that have an `x` above zero, with it. Warn of others, and of censoring."""
    pairs = series.results.assign(x=x)
    if len(lacking := pairs[~(pairs["x"] > 0)]):
        warn(
            f"{series.table.where(lacking['position'].iloc[0])}: {len(lacking):,} of "
            f"{counted(len(pairs), 'result')} went unused, for lack of {what} above zero."
        )
    pairs = pairs[pairs["x"] > 0]
    results = Bounds.of(pairs["low"], pairs["high"])
    if not results.measured.all() and (caution := weak_support(results)):
        warn(f"{pairs['analyte'].iloc[0]}: {caution}")
    return pairs


def _has_analyte(samples: Samples, name: str) -> bool:
    return key_of(name) in map(key_of, samples.results["analyte"].unique())


def _of_analyte(samples: Samples, analyte: str | None) -> Samples:
    names = list(samples.results["analyte"].unique())
    if analyte is None:
        samples.require_results()
        if len(names) > 1:
            raise InputError(
                samples.table.name,
                f"the file has several analytes: {listing(names)}.",
                "Say which `analyte` is meant.",
            )
        analyte = names[0]
    total = next((each for each in pcbs.TOTALS if key_of(each) == key_of(analyte)), None)
    if total is None or _has_analyte(samples, total):
        chosen = samples.select({"analyte": analyte})
        # Under a merged cell, a result with no analyte of its own may well be this one's.
        aside = samples.set_aside
        keep = aside.index.isin(chosen.set_aside.index) | (aside["reason"] == Reason.NO_ANALYTE)
        return replace(chosen, set_aside=aside[keep])
    totals = pcbs.find_totals(samples, [total])
    if totals.empty:
        raise InputError(
            samples.table.name,
            f"no sample has the parts that '{total}' needs.",
            "`stpm samples` lists the totals that this file allows.",
        )
    return replace(pcbs.behind(samples, [total]), results=totals[samples.results.columns])
