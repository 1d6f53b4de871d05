"""Total PCBs in each sample, from its congeners, homologs or Aroclors."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from stpm.monitoring import mixed_units
from stpm.monitoring.congeners import NOAA_SET, Part, identify
from stpm.monitoring.samples import Reason, Samples
from stpm.support.errors import counted, listing, require_result_of
from stpm.support.provenance import warn
from stpm.support.tables import key_of

CONGENERS = "Total PCBs (congeners)"
NOAA = "Total PCBs (NOAA set doubled)"
HOMOLOGS = "Total PCBs (homologs)"
AROCLORS = "Total PCBs (Aroclors)"
TOTALS = (CONGENERS, NOAA, HOMOLOGS, AROCLORS)

FEWEST_NOAA = 18
"""Laboratories often leave out 77 and 126, which need a separate analysis."""
_EXPECTED = {
    CONGENERS: (100, "only {} of the 209 congeners were measured, so their sum is too low a total"),
    NOAA: (FEWEST_NOAA, "only {} of the 20 NOAA congeners were measured, too few to double"),
    HOMOLOGS: (10, "only {} of the 10 homologs were measured, so their sum is too low a total"),
    AROCLORS: (0, ""),
}
_SAMPLE = ["key", "medium", "fraction", "basis"]
_DECA = Part("homolog", frozenset(["10"]), 10)
_CONGENER_209 = Part("congener", frozenset(["209"]), 10)
_LOOKS_LIKE_PCB = re.compile(r"pcb|chlorobiphenyl|aroch?lor|bz ?#", re.IGNORECASE)
_LOOKS_LIKE_TOTAL = re.compile(r"total|sum|^\W*pcbs?\W*$|teq", re.IGNORECASE)

Measured = dict[Part, tuple[float, float]]


class _Total(NamedTuple):
    analyte: str
    low: float
    high: float
    parts: int
    parts_detected: int
    pcb3_plus: float = math.nan


def total_pcbs(samples: Samples) -> pd.DataFrame:
    """Add up each sample's PCBs, in every way that its results allow.

    The totals are the sum of the congeners, twice the sum of NOAA's 20 congeners (Mandel and Nagel,
    2016, Table 2.4), the sum of the homologs, and the sum of the Aroclors. Aroclors overlap, so
    only the detected ones are added; with none, the total is a non-detect at the highest limit.

    Parameters
    ----------
    samples
        Results from `read_samples`.

    Returns
    -------
    pandas.DataFrame
        A row for each sample and total, which `analyte` names. `low` counts non-detects as zero,
        and `high` at their limits. `pcb3_plus` is the detected amount with three or more chlorines.
        All are in the row's `unit`.
    """
    require_result_of("read_samples", samples, Samples, "samples")
    return find_totals(samples, TOTALS)


def with_totals(samples: Samples, totals: pd.DataFrame) -> Samples:
    """Return the samples with these totals among their results."""
    if totals.empty:
        return samples
    both = [samples.results, totals[samples.results.columns]]
    return replace(samples, results=pd.concat(both, ignore_index=True))


def behind(samples: Samples, analytes: Sequence[str]) -> Samples:
    """Keep the rows of these analytes, and of every PCB if one of them is a total."""
    keys = set(map(key_of, analytes))
    has_total = any(key_of(total) in keys for total in TOTALS)

    def kept(rows: pd.DataFrame) -> pd.DataFrame:
        names = rows["analyte"].unique()
        wanted = [name for name in names if key_of(name) in keys or (has_total and identify(name))]
        return rows[rows["analyte"].isin(wanted)]

    return replace(samples, results=kept(samples.results), set_aside=kept(samples.set_aside))


def find_totals(samples: Samples, wanted: Sequence[str]) -> pd.DataFrame:
    """Return `total_pcbs` for some of TOTALS, and warn of those alone."""
    name, results = samples.table.name, samples.results
    parts = _identified(samples) if wanted else {}
    rows = mixed_units.in_common_units(results[results["analyte"].isin(parts)], _SAMPLE[1:], None)
    analytes, lows, highs = (rows[column].tolist() for column in ("analyte", "low", "high"))
    firsts, totals = [], []
    repeated = 0
    short: dict[str, list[int]] = defaultdict(list)
    for members in rows.groupby([*_SAMPLE, "unit"], sort=False).indices.values():
        found = defaultdict(list)
        for at in members:
            found[parts[analytes[at]]].append((lows[at], highs[at]))
        measured = _each_once(found)
        repeated += len(measured) < len(members)
        for total in _totals(measured):
            if total.analyte in wanted:
                if total.parts < _EXPECTED[total.analyte][0]:
                    short[total.analyte].append(total.parts)
                if total.analyte != NOAA or total.parts >= FEWEST_NOAA:
                    firsts.append(members[0])
                    totals.append(total)
    if repeated:
        warn(
            f"{name}: a PCB appears more than once in {counted(repeated, 'sample')}. It was "
            "counted once, at the mean of its results or within its co-eluting group. If these are "
            "different samples, tell them apart in a column 'sample'."
        )
    for analyte, counts in short.items():
        span = " to ".join(map(str, sorted({min(counts), max(counts)})))
        shortfall = _EXPECTED[analyte][1].format(span)
        warn(f"{name}: in {counted(len(counts), 'sample')}, {shortfall}.")
    frame = pd.DataFrame(totals, columns=list(_Total._fields))
    labels = rows.iloc[firsts].reset_index(drop=True).assign(qualifier="")
    figures = {column: frame[column] for column in _Total._fields}
    return labels.assign(**figures, detected=frame["parts_detected"] > 0)


def _identified(samples: Samples) -> dict[str, Part]:
    """Return the part that each analyte is, with any congeners that are reported under it."""
    names = samples.results["analyte"].unique()
    parts = {name: part for name in names if (part := identify(name))}
    strangers = [
        name
        for name in names
        if name not in parts and _LOOKS_LIKE_PCB.search(name) and not _LOOKS_LIKE_TOTAL.search(name)
    ]
    if strangers and parts:
        warn(
            f"{samples.table.name}: total PCBs leave out {listing(strangers, 4)}. A part of the "
            "total is named like 'PCB 28', 'PCB 20/28', 'Trichlorobiphenyls' or 'Aroclor 1254'."
        )
    guests: dict[str, set[str]] = defaultdict(set)
    aside = samples.set_aside[samples.set_aside["reason"] == Reason.CO_ELUTES]
    for analyte, qualifier in set(zip(aside["analyte"], aside["qualifier"], strict=True)):
        if (guest := identify(analyte)) and (host := re.search(r"C(\d+)", qualifier.upper())):
            guests[str(int(host[1]))] |= guest.members
    return {
        name: part._replace(members=part.members.union(*(guests[each] for each in part.members)))
        if part.kind == "congener"
        else part
        for name, part in parts.items()
    }


def _each_once(found: dict[Part, list[tuple[float, float]]]) -> Measured:
    """Average repeats, and leave out a part that a wider co-eluting group already holds."""
    measured: Measured = {}
    seen: set[tuple[str, str]] = set()
    for part in sorted(found, key=lambda part: -len(part.members)):
        members = {(part.kind, member) for member in part.members}
        if not members & seen:
            seen |= members
            lows, highs = zip(*found[part], strict=True)
            measured[part] = (sum(lows) / len(lows), sum(highs) / len(highs))
    return measured


def _totals(measured: Measured) -> Iterator[_Total]:
    congeners, homologs, aroclors = (
        {part: bounds for part, bounds in measured.items() if part.kind == kind}
        for kind in ("congener", "homolog", "aroclor")
    )
    # Decachlorobiphenyl is both a congener and a homolog; alone, it is an Aroclor run's surrogate.
    deca = congeners.pop(_CONGENER_209, None), homologs.pop(_DECA, None)
    if congeners:
        if either := deca[0] or deca[1]:
            congeners[_CONGENER_209] = either
        yield _sum(CONGENERS, congeners)
        chosen = {part: bounds for part, bounds in congeners.items() if part.members & NOAA_SET}
        total = _sum(NOAA, chosen)
        count = sum(len(part.members & NOAA_SET) for part in chosen)
        detected = sum(len(part.members & NOAA_SET) for part in chosen if chosen[part][0] > 0)
        yield _Total(NOAA, 2 * total.low, 2 * total.high, count, detected)
    if homologs:
        if either := deca[1] or deca[0]:
            homologs[_DECA] = either
        yield _sum(HOMOLOGS, homologs)
    if aroclors:
        found = {part: bounds for part, bounds in aroclors.items() if bounds[0] > 0}
        total = _sum(AROCLORS, found)
        high = total.high if found else max(high for _, high in aroclors.values())
        yield _Total(AROCLORS, total.low, high, len(aroclors), len(found))


def _sum(analyte: str, measured: Measured) -> _Total:
    return _Total(
        analyte,
        low=math.fsum(low for low, _ in measured.values()),
        high=math.fsum(high for _, high in measured.values()),
        parts=sum(len(part.members) for part in measured),
        parts_detected=sum(len(part.members) for part, (low, _) in measured.items() if low > 0),
        pcb3_plus=math.fsum(low for part, (low, _) in measured.items() if part.chlorines >= 3),
    )
