"""Concentrations that a study derives: the mean of a samples file, or a regression on TSS."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, StrictBool

from stpm.monitoring import tss
from stpm.monitoring.bounds import Bounds
from stpm.monitoring.columns import SERIES
from stpm.monitoring.means import METHOD_WORDS, METHODS, estimate_mean
from stpm.monitoring.samples import Samples, describe
from stpm.support import units
from stpm.support.errors import InputError, counted, place, places_after, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import key_of
from tributaries.documents import FileName, Quantity, Section, measured_in, validate
from tributaries.output.formats import significant
from tributaries.study.samples import SampleChoice

_MOST_ROUNDING = 0.05


@dataclass(frozen=True)
class Derived:
    value: float
    interval: tuple[float, float] | None
    """The 95% confidence interval, where the data give one. It is not rounded."""
    explanation: str


def _known_method(name: str) -> str:
    method = key_of(name.replace("-", " ")).replace(" ", "_")
    if method not in METHODS:
        raise ValueError(f"'{name}' is not a method.\n{suggestion(name, METHODS)}")
    return method


Positive = Annotated[float, Field(gt=0, strict=True)]


class _FromSamples(SampleChoice):
    """The mean of monitoring results. The report shows the derivation."""

    samples: FileName
    """The samples file."""
    method: Annotated[str, AfterValidator(_known_method)] | None = None
    """How non-detects are treated: `"zero"`, `"half_limit"`, `"limit"`, `"kaplan_meier"`, `"mle"`
    (lognormal maximum likelihood) or `"ros"` (regression on order statistics). It is required if
    there are non-detects. `stpm samples` compares the methods."""
    geometric: StrictBool = False
    """`true` takes the geometric mean, which understates a load."""
    multiply: Positive = 1
    """A factor on the mean."""
    round_to: Quantity | None = None
    """The step to round the concentration to, such as `"1 ng/L"`. Halves round up."""


class _OwnRegression(SampleChoice):
    """Fits concentration = a x TSS^b to your samples, as `stpm regress --on tss` does."""

    samples: FileName
    """The samples file."""
    predictor: str | None = None
    """The analyte or column that holds TSS, if it is not named like TSS or SSC."""
    correct_bias: StrictBool = True
    """`true` predicts the mean. `false` predicts the median, which is what a line fitted to
    logarithms gives."""


class _FromTss(Section):
    """A concentration predicted from total suspended solids (TSS). The report shows the
    derivation."""

    tss: Annotated[float, measured_in(tss.TSS_UNIT), Field(gt=0, le=1e6)]
    """The TSS to predict at, such as `"60 mg/L"`."""
    regression: Any
    """A published equation for PCBs with three or more chlorines (`"dc-urban"`, `"near-dc"` or
    `"elsewhere"`), or a regression of your own."""
    share: Annotated[Positive, Field(le=1)] = 1
    """The fraction of the pollutant that the regression predicts, such as 0.92 to go from those
    PCBs to total PCBs. The prediction is divided by it."""
    round_to: Quantity | None = None
    """The step to round the concentration to, such as `"1 ng/L"`. Halves round up."""


def derive(content: dict[str, Any], *, unit: str, study: Path, keys: tuple[str, ...]) -> Derived:
    """Return the concentration, in `unit`, that a table at `keys` of a study file describes."""
    where = place(study.name, *keys)
    if "tss" in content:
        by_tss = validate(_FromTss, content, study.name, *keys)
        return _rounded(_from_tss(by_tss, unit, study, keys), by_tss.round_to, unit, where)
    by_mean = validate(_FromSamples, content, study.name, *keys)
    return _rounded(_from_samples(by_mean, unit, study, where), by_mean.round_to, unit, where)


def _from_samples(source: _FromSamples, unit: str, study: Path, where: str) -> Derived:
    with places_after(f"{where}: "):
        series, _ = source.read(source.samples, study, unit)
    results = Bounds.of(series.results["low"], series.results["high"])
    has_non_detects = bool((results.non_detect | results.ranged).any())
    if source.method is None and has_non_detects:
        raise InputError(
            where,
            "the results include non-detects, and no `method` says how to treat them.",
            f"Add one; `stpm samples` compares them. {suggestion('', METHODS)}",
        )

    def estimate(method: str) -> tuple[float, tuple[float, float], str]:
        mean = estimate_mean(results.low, results.high, method=method)
        if source.geometric:
            return mean.geometric, mean.geometric_interval, mean.caution
        return mean.value, mean.interval, mean.caution

    kind = "geometric mean" if source.geometric else "mean"
    mean, interval, caution = estimate(source.method or "limit")
    if math.isnan(mean):
        zero = source.geometric and not math.isnan(
            estimate_mean(results.low, results.high, method=source.method or "limit").value
        )
        raise InputError(
            where,
            f"{source.samples} gives no {kind}: {'zero has no logarithm' if zero else caution}.",
            "Choose another `method`; `stpm samples` compares them.",
        )
    if caution:
        warn(f"{where}: the {kind} of {source.samples} is weakly supported ({caution}).")

    times = source.multiply
    how = f" {METHOD_WORDS[source.method]}" if source.method else ""
    text = f"{_inventory(series, source.where)} Their {kind}{how} is {significant(mean)} {unit}"
    if times != 1:
        text += f", and {times:g} times that is {significant(times * mean)} {unit}"
    scaled = _finite(times * interval[0], times * interval[1])
    text += f"{_bracketed(scaled)}."
    if has_non_detects and not source.geometric:
        least, most = (significant(times * estimate(method)[0]) for method in ("zero", "limit"))
        text += f" Non-detects at zero give {least} {unit}, and at their limits {most} {unit}."
    return Derived(times * mean, scaled, text)


def _inventory(series: Samples, where: Mapping[str, list[str]]) -> str:
    """Return a sentence on which results were used, and how many were detected."""
    rows = series.results
    results = Bounds.of(rows["low"], rows["high"])
    labels = {name: " or ".join(values) for name, values in where.items()}
    subject = describe({**labels, **{name: rows[name].iloc[0] for name in SERIES}})
    detected = int(rows["detected"].sum())
    counts = [f"{detected:,} detected ({detected / len(rows):.0%})"]
    if results.ranged.any():
        counts = [f"{counted(int(results.ranged.sum()), 'sum')} of detects and non-detects"]
    if results.over_range.any():
        counts.append(f"{results.over_range.sum():,} over range")
    aside = series.set_aside["reason"].value_counts()
    counts += [f"{count:,} more excluded ({reason})" for reason, count in aside.items()]
    held = counted(len(rows), "result")
    return f"{series.table.name} has {held} for {subject}: {', '.join(counts)}."


def _from_tss(source: _FromTss, unit: str, study: Path, keys: tuple[str, ...]) -> Derived:
    where = place(study.name, *keys, "regression")
    correct_bias = False
    if isinstance(source.regression, str):
        equation = tss.published_equation(source.regression, where)
    else:
        own = validate(_OwnRegression, source.regression, study.name, *keys, "regression")
        correct_bias = own.correct_bias
        with places_after(f"{where}: "):
            predictors = [own.predictor] if own.predictor else tss.TSS_NAMES
            series, everything = own.read(own.samples, study, unit, predictors)
            equation, _ = tss.fit_on_tss(series, everything, own.predictor)
    equation.warn_if_beyond(source.tss)
    law = equation.law
    to_unit = units.factor(equation.unit, unit, where)
    on_line = law.predict(source.tss, correct_bias=False) * to_unit
    value = law.predict(source.tss, correct_bias=correct_bias) * to_unit / source.share
    bounds = law.interval(source.tss, correct_bias=correct_bias)
    interval = bounds and _finite(*(bound * to_unit / source.share for bound in bounds))
    steps = []
    if correct_bias:
        steps.append(f"times {law.bias_factor:.3f} for the bias of a fit to logarithms")
    if source.share != 1:
        steps.append(f"divided by {source.share:g} for the total")
    text = (
        f"By {equation.source}, {equation}, with TSS in mg/L (R\N{SUPERSCRIPT TWO} = "
        f"{law.r_squared:.2f}). TSS of {source.tss:g} mg/L gives {significant(on_line)} {unit}"
    )
    if steps:
        text += f", which {' and '.join(steps)} comes to {significant(value)} {unit}"
    return Derived(value, interval, f"{text}{_bracketed(interval)}.")


def _finite(*bounds: float) -> tuple[float, float] | None:
    low, high = bounds
    return (low, high) if math.isfinite(low) and math.isfinite(high) else None


def _bracketed(interval: tuple[float, float] | None) -> str:
    if interval is None:
        return ""
    return f" (95% confidence interval {' to '.join(map(significant, interval))})"


def _rounded(derived: Derived, step: units.Quantity | None, unit: str, where: str) -> Derived:
    """Round half up, as a report or a spreadsheet does."""
    if not math.isfinite(derived.value):
        raise InputError(where, "the concentration is too large to compute.", "Check its inputs.")
    if step is None:
        return derived
    where = f"{where}.round_to"
    size = Decimal(f"{step.to(unit, where):.12g}")
    if not 0 < size < math.inf:
        raise InputError(where, f"'{step}' is not above zero.", f'Write a step such as "1 {unit}".')
    steps = (Decimal(f"{derived.value:.12g}") / size).to_integral_value(ROUND_HALF_UP)
    value = float(steps * size)
    change = f"rounding takes {significant(derived.value)} {unit} to {value:g} {unit}."
    if derived.value and not value:
        raise InputError(where, change, "Round to a smaller step.")
    if abs(value - derived.value) > _MOST_ROUNDING * derived.value:
        warn(f"{where}: {change}")
    text = f"{derived.explanation} To the nearest {step}, the study uses {value:,.12g} {unit}."
    return Derived(value, derived.interval, text)
