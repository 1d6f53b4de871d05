"""Monte Carlo on the concentrations. Flows are held fixed, and concentrations are independent.

The model is linear in the concentrations, so no draw repeats the daily run: a load is a weighted
sum of yearly volumes, and a window's mean is a weighted sum of its mean shares of flow.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.allocation import reduction_pct
from stpm.criteria import Criterion, meets
from stpm.engine import Job
from stpm.loading import Drainage, summed_by
from stpm.mixing import Mixing
from stpm.pollutants import Pollutant
from stpm.scenarios import (
    BASELINE,
    EQUAL,
    TMDL_CUTS,
    Cuts,
    scoping_masks,
    share_within,
    tmdl_concentrations,
)
from stpm.support.arrays import Array
from stpm.support.parallel import map_chunks
from stpm.tidy import has_reduction_rows, reduction_rows

_PERCENTILES = (2.5, 50, 97.5)
_VALUES_AT_ONCE = 400_000
_COLUMNS = {
    "intervals": ["quantity", "scenario", "group", "value", "low", "median", "high", "unit"],
    "chances": ["scenario", "criterion", "chance_met_pct"],
    "sensitivity": ["quantity", "concentration", "share_pct"],
}

Rows = dict[str, list[tuple[object, ...]]]


class Uncertainty(NamedTuple):
    """Each table starts with `tributary` and `pollutant`."""

    intervals: pd.DataFrame
    """The 2.5th, 50th and 97.5th percentiles of baseline loads and required reductions."""
    chances: pd.DataFrame
    """The share of draws that meet each criterion, if a scenario's percentage cuts are made."""
    sensitivity: pd.DataFrame
    """Each concentration's share of the spread in the baseline load and the equal reduction."""
    draws: int
    seed: int


@dataclass(frozen=True, eq=False)
class _Trial:
    """One tributary's job, with the names that its rows need."""

    job: Job
    tributary: str
    sources: list[tuple[int, str]]
    reductions: list[tuple[int, tuple[str, str]]]
    draws: int
    seed: int


def simulate_uncertainty(
    drainage: Drainage,
    pollutants: Sequence[Pollutant],
    cuts: Sequence[Cuts],
    *,
    draws: int,
    seed: int,
    scheduler: str | None = None,
) -> Uncertainty | None:
    """Return the tables for those pollutants that have a range on some concentration."""
    uncertain = [p for p in pollutants if any(each.range for each in p.concentrations.values())]
    if not uncertain or not draws:
        return None
    sources, has_source = list(enumerate(drainage.names("source"))), drainage.has("source")
    reductions, has_row = list(enumerate(reduction_rows(drainage))), has_reduction_rows(drainage)
    trials = (
        _Trial(
            Job.of(drainage, np.array([at]), uncertain, cuts),
            name,
            [each for each in sources if has_source[at, each[0]]],
            [each for each in reductions if has_row[at, each[0]]],
            draws,
            seed,
        )
        for at, name in enumerate(drainage.tributaries)
    )
    count = len(drainage.tributaries)
    found = list(map_chunks(_try, trials, count=count, label="Draws", scheduler=scheduler))
    intervals, chances, sensitivity = (
        pd.DataFrame(
            [row for rows in found for row in rows[table]],
            columns=["tributary", "pollutant", *columns],
        )
        for table, columns in _COLUMNS.items()
    )
    return Uncertainty(intervals, chances, sensitivity, draws, seed)


def _multipliers(pollutant: Pollutant, draws: int, seed: int) -> Array:
    """Return (1 + draws, concentration): each draw over the stated value, after a row of ones.

    Each concentration has a stream of its own, so adding a range to one leaves the others' draws
    alone, and every tributary sees the same draws.
    """
    multipliers = np.ones((1 + draws, len(pollutant.concentrations)))
    for at, (name, each) in enumerate(pollutant.concentrations.items()):
        if each.range:
            random = np.random.default_rng([seed, zlib.crc32(f"{pollutant.name}/{name}".encode())])
            multipliers[1:, at] = each.draw(draws, random) / each.value
    return multipliers


def _try(trial: _Trial) -> Rows:
    job, part = trial.job, trial.job.part
    examples, water = job.waters(by_concentration=True)
    streams = [
        _Stream(Mixing(part.acres, part.depth_in(state), water, job.seasons()))
        for state in ((False,) if part.controlled_in is None else (False, True))
    ]
    baseline, controlled = streams[0], streams[-1]
    masks = scoping_masks(part, job.groups)
    rows: Rows = {table: [] for table in _COLUMNS}
    for pollutant in job.pollutants:
        drawn = pollutant.by_tributary * _multipliers(pollutant, trial.draws, trial.seed)
        strength = pollutant.load_per_acre_inch * drawn[:, part.concentration]
        loads = strength * part.acre_inches_a_year(controlled=False)
        by_water = drawn[:, part.concentration[examples]]
        if pollutant.target_a_year is None:
            cases = [by_water * mask for mask in masks[:, examples]]
            keep = np.stack([controlled.share_to_keep(pollutant.criteria, c) for c in cases], 1)
            allowed = tmdl_concentrations(part, pollutant)
        else:
            by_case = strength * part.acre_inches_a_year(controlled=True) @ masks.T
            keep = share_within(by_case, pollutant.target_a_year)
            allocated = pollutant.target_a_year * pollutant.allocated
            allowed = drawn * share_within(by_case[:, :1], allocated)
        cuts_pct = np.hstack([100 * (1 - keep), reduction_pct(drawn, allowed)])

        tmdl_kept = 1 - cuts_pct[0, len(masks) :][part.concentration[examples]] / 100
        plans = [
            (BASELINE, baseline, by_water),
            (EQUAL, controlled, by_water * keep[0, 0]),
            (TMDL_CUTS, controlled, by_water * tmdl_kept),
            *(
                (
                    each.name,
                    controlled if each.controlled else baseline,
                    by_water * each.kept(part)[examples],
                )
                for each in job.cuts
            ),
        ]
        by_name = summed_by(part.concentration, drawn.shape[1], loads)
        found = {
            "intervals": _intervals(trial, pollutant, loads, cuts_pct),
            "chances": _chances(pollutant.criteria, plans),
            "sensitivity": _sensitivity(pollutant, by_name[1:], drawn[1:], cuts_pct[1:, 0]),
        }
        for table, new in found.items():
            rows[table] += [(trial.tributary, pollutant.name, *row) for row in new]
    return rows


def _intervals(
    trial: _Trial, pollutant: Pollutant, loads: Array, cuts_pct: Array
) -> Iterator[tuple[object, ...]]:
    def spread(values: Array) -> tuple[float, ...]:
        return (values[0], *np.percentile(values[1:], _PERCENTILES))

    unit = f"{pollutant.load_unit}/yr"
    # Percentiles do not add up, so the whole has a row, under a quantity of its own.
    yield ("total_load", BASELINE, "all", *spread(loads.sum(axis=1)), unit)
    by_source = summed_by(trial.job.part.source, trial.job.sources, loads)
    for at, source in trial.sources:
        yield ("source_load", BASELINE, source, *spread(by_source[:, at]), unit)
    for at, (scenario, group) in trial.reductions:
        yield ("reduction", scenario, group, *spread(cuts_pct[:, at]), "%")


def _chances(
    criteria: Sequence[Criterion], plans: list[tuple[str, "_Stream", Array]]
) -> Iterator[tuple[object, ...]]:
    for scenario, stream, concentrations in plans:
        for criterion in criteria:
            met = meets(stream.critical(criterion, concentrations[1:]), criterion.limit)
            yield (scenario, criterion.name, 100 * met.mean())


def _sensitivity(
    pollutant: Pollutant, loads: Array, drawn: Array, equal_pct: Array
) -> Iterator[tuple[object, ...]]:
    """Share out the load's variance, and the reduction's squared rank correlations."""
    inputs = [
        (at, name)
        for at, (name, each) in enumerate(pollutant.concentrations.items())
        if each.range and loads[:, at].any()
    ]
    columns = [at for at, _ in inputs]
    ranks = pd.DataFrame(np.column_stack([equal_pct, drawn[:, columns]])).rank().to_numpy()
    ranks = ranks - ranks.mean(axis=0)
    measures = {
        "total_load": loads[:, columns].var(axis=0),
        "equal_reduction": (ranks[:, 0] @ ranks[:, 1:]) ** 2,
    }
    for quantity, weights in measures.items():
        if weights.sum() > 0:
            for (_, name), weight in zip(inputs, weights, strict=True):
                yield (quantity, name, 100 * weight / weights.sum())


class _Stream:
    """One tributary's mixing, tried with many sets of concentrations, each as (draw, water)."""

    def __init__(self, mixing: Mixing) -> None:
        self._mixing = mixing
        self._corners: dict[object, Array] = {}

    def critical(self, criterion: Criterion, concentrations: Array) -> Array:
        if criterion.statistic == "mean" and not criterion.allowed_pct:
            key = (criterion.days, criterion.season)
            if key not in self._corners:
                self._corners[key] = _corners(self._mixing.mean_shares(criterion)[0].T)
            corners = self._corners[key]
            blocks = _blocks(concentrations, len(corners))
            return np.concatenate([(corners @ block[0].T).max(axis=0) for block in blocks])
        blocks = _blocks(concentrations, self._mixing.shares.shape[2])
        return np.concatenate([self._mixing.critical(criterion, block)[0] for block in blocks])

    def share_to_keep(self, criteria: Sequence[Criterion], concentrations: Array) -> Array:
        keep = np.ones(len(concentrations))
        for criterion in criteria:
            if criterion.floor:
                blocks = _blocks(concentrations, self._mixing.shares.shape[2])
                most = np.concatenate(
                    [self._mixing.share_to_keep([criterion], b)[0] for b in blocks]
                )
            else:
                critical = self.critical(criterion, concentrations)
                most = self._mixing.windows(criterion).share_to_keep(critical)
            keep = np.minimum(keep, most)
        return keep


def _blocks(concentrations: Array, values_each: int) -> Iterator[Array]:
    size = max(1, _VALUES_AT_ONCE // values_each)
    for first in range(0, len(concentrations), size):
        yield concentrations[None, first : first + size]


def _corners(points: Array) -> Array:
    """Return the corners of the points' convex hull, the only places where a weighted sum peaks."""
    from scipy.spatial import ConvexHull, QhullError

    points = points[points.any(axis=1)] if points.any() else points[:1]
    centred = points - points.mean(axis=0)
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    flat = centred @ axes[sizes > 1e-10].T  # shares add up to 1, so they lie in a plane
    if flat.shape[1] < 2:
        return points[[flat.argmin(), flat.argmax()] if flat.size else [0]]
    if flat.shape[1] > 5:  # in many dimensions the hull costs more than it saves
        return points
    try:
        return np.asarray(points[ConvexHull(flat).vertices])
    except QhullError:
        return points
