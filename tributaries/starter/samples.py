"""Chooses the results in a samples file that stand for a pollutant's storm flow and base flow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stpm.inputs.pollutants import amount_of
from stpm.monitoring.columns import SERIES
from stpm.monitoring.means import estimate_mean
from stpm.monitoring.samples import Samples
from stpm.monitoring.series import whole_series
from stpm.observed import ENOUGH_SAMPLES, METHOD
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn
from stpm.support.tables import Known
from tributaries.starter.defaults import DEFAULTS, affirms, holds
from tributaries.study.placeholders import Placeholder

_WORDS = DEFAULTS["samples"]
_NOT_EMCS = (
    "The samples are not known to be event mean concentrations (EMCs) from outfalls. A sample from "
    "a stream is not an EMC: it is one moment of runoff, mixed with base flow and bank erosion."
)
_ANY_WEATHER = (
    "The samples are from a stream in any weather, so they are not event mean concentrations "
    "(EMCs), and any from storms are not base flow."
)

Where = dict[str, list[str]]
Derivation = dict[str, Any]
"""The keys of a concentration that a study derives from samples."""


@dataclass(frozen=True)
class Sampled:
    unit: str
    concentrations: dict[str, Derivation | Placeholder]
    """For "storm", "base" or both."""
    in_any_weather: Placeholder | None = None
    """A stream's samples, which stand for storm flow only if nothing else can."""


def choose_samples(
    samples: Samples, file: Path, names: Sequence[str], avoid: Sequence[str], unit: str | None
) -> Sampled | None:
    """Return what the samples give for one pollutant; None, with a warning, if they give nothing.

    Parameters
    ----------
    samples, file
        Everything in the file, and the file.
    names
        The pollutant's name, and then any others that it goes by.
    avoid
        Words that mark a fraction or a basis as the wrong one.
    unit
        The pollutant's, if that is settled. By default, the commonest among the results.
    """
    analytes = Known(samples.results["analyte"].unique())
    if (name := next(filter(analytes.__contains__, names), None)) is None:
        warn(f"{file.name} has no results for '{names[0]}'. It has {listing(analytes.names)}.")
        return None
    analyte = analytes.spelling(name, file.name, "an analyte")
    samples = samples.select({"analyte": analyte})
    if (where := _one_series(samples, avoid, unit)) is None:
        kinds = samples.results[[*SERIES[1:], "unit"]].drop_duplicates().agg(" ".join, axis=1)
        warn(
            f"{file.name}: the results for '{analyte}' are not used, since they are "
            f"{listing(' '.join(each.split()) for each in kinds)}. A load needs the total "
            "concentration in water."
        )
        return None
    samples = samples.select(where)
    unit = unit or next(filter(amount_of, samples.results["unit"].value_counts().index))

    found: dict[str, Derivation | Placeholder] = {}
    unused = samples.results.index
    for flow, (narrower, doubt) in _by_flow(samples).items():
        chosen = samples.select(narrower)
        unused = unused.difference(chosen.results.index)
        narrower = {
            column: values
            for column, values in narrower.items()
            if not samples.labels(column, samples.results).isin(values).all()
        }
        if doubt is None and (detected := int(chosen.results["detected"].sum())) < ENOUGH_SAMPLES:
            doubt = f"The mean rests on only {counted(detected, 'detected result')}."
        if derivation := _derivation(chosen, file, where | narrower, unit):
            found[flow] = derivation if doubt is None else Placeholder(derivation, doubt)
    if len(unused):
        warn(
            f"{file.name}: {len(unused):,} of {counted(len(samples.results), 'result')} for "
            f"'{analyte}' stand for neither storm flow nor base flow, to judge by their site and "
            "weather. To use them, widen `where` in the study."
        )
    base = found.get("base")
    in_any_weather = base if isinstance(base, Placeholder) and base.note == _ANY_WEATHER else None
    return Sampled(unit, found, in_any_weather) if found else None


def _one_series(samples: Samples, avoid: Sequence[str], unit: str | None) -> Where | None:
    """Return the conditions that leave the commonest medium, fraction and basis that will serve."""
    results, labels = samples.results, list(SERIES[1:])
    wrong = results["medium"].map(lambda medium: holds(medium, _WORDS["not_stream_water"]))
    amounts = [amount_of(unit)] if unit else ["kg", "count"]
    wrong |= ~results["unit"].isin([u for u in results["unit"].unique() if amount_of(u) in amounts])
    for label in labels[1:]:
        wrong |= results[label].map(lambda text: affirms(text, avoid))
    if wrong.all():
        return None
    commonest = results.loc[~wrong, labels].value_counts().index[0]
    chosen = zip(labels, commonest, strict=True)
    return {label: [text] for label, text in chosen if results[label].nunique() > 1}


def _by_flow(samples: Samples) -> dict[str, tuple[Where, str | None]]:
    """Return, for each kind of flow, which results stand for it and any reason to doubt that."""
    outfalls = _rows_with(samples, "site_columns", "outfall")
    streams = _rows_with(samples, "site_columns", "stream")
    if outfalls and streams.keys() == outfalls.keys():  # "Mill Run outfall" is an outfall
        streams = {k: [v for v in each if v not in outfalls[k]] for k, each in streams.items()}
        streams = {column: values for column, values in streams.items() if values}
    at_outfalls, in_streams = samples.select(outfalls), samples.select(streams)
    wet = _rows_with(at_outfalls, "weather_columns", "wet")
    dry = _rows_with(in_streams, "weather_columns", "dry")
    only_dry = not wet and _rows_with(at_outfalls, "weather_columns", "dry")
    is_stream = bool(streams) or (
        not outfalls and any(map(samples.table.find, _WORDS["stream_columns"]))
    )

    flows: dict[str, tuple[Where, str | None]] = {}
    if wet or not (only_dry or (is_stream and not outfalls)):
        flows["storm"] = (outfalls | wet, None if outfalls else _NOT_EMCS)
    if dry:
        at_pipes = "Dry-weather flow at an outfall is not the stream's base flow."
        flows["base"] = (streams | dry, at_pipes if outfalls and not streams else None)
    elif is_stream:
        flows["base"] = (streams | _not_wet(in_streams), _ANY_WEATHER)
    return flows


def _rows_with(samples: Samples, columns: str, words: str) -> Where:
    """Return the values that hold one of the words, in the first of the columns that has any."""
    for column in _WORDS[columns]:
        if samples.table.find(column) or column in samples.columns:
            values = samples.labels(column, samples.results).unique()
            matching = [each for each in values if affirms(each, _WORDS[words])]
            if words == "wet":  # as in "dry, 3 days after rain"
                matching = [each for each in matching if not holds(each, _WORDS["dry"])]
            if matching:
                return {column: matching}
    return {}


def _not_wet(samples: Samples) -> Where:
    """Return the condition that leaves out what is marked as wet weather, if anything is left."""
    for column, wet in _rows_with(samples, "weather_columns", "wet").items():
        values = samples.labels(column, samples.results).unique()
        if others := [each for each in values if each not in wet]:
            return {column: others}
    return {}


def _derivation(samples: Samples, file: Path, where: Where, unit: str) -> Derivation | None:
    """Return the study's keys for the mean of these results, if they have one."""
    analyte = samples.results["analyte"].iloc[0]
    try:
        results = whole_series(samples, analyte, unit).results
    except InputError as error:
        warn(f"The results for '{analyte}' are not used. {error.faults[0]}".replace("\n", " "))
        return None
    keys: Derivation = {"samples": file, "analyte": analyte}
    if where:
        keys["where"] = {name: each[0] if len(each) == 1 else each for name, each in where.items()}
    if (results["low"] != results["high"]).any():
        mean = estimate_mean(results["low"], results["high"], method=METHOD)
        keys["method"] = "half_limit" if math.isnan(mean.value) else METHOD
    return keys
