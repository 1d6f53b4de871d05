"""Runs the model on every tributary, a part at a time, keeping only what the tables need."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from stpm.criteria import Check, in_season
from stpm.loading import Drainage, Part, daily_by, peak_days, summed_by
from stpm.mixing import Mixing, waters
from stpm.pollutants import Pollutant
from stpm.scenarios import (
    TMDL,
    Cuts,
    Scenario,
    scenarios_of,
    scoping_masks,
    share_within,
    tmdl_concentrations,
    yearly_loads,
)
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.parallel import map_chunks
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY, DAYS_PER_YEAR

Arrays = TypeVar("Arrays")


class Outcome(NamedTuple):
    """One pollutant's results. Scenarios are in the order of `scenarios_of`."""

    annual: Array
    """(tributary, scenario, source)"""
    maximum_daily: Array
    """(tributary, baseline or TMDL, source)"""
    tmdl_concentrations: Array
    """(tributary, concentration)"""
    share_to_keep: Array
    """(tributary, case), for the cases of `scoping_masks`."""
    checks: Check
    """Each (tributary, scenario, criterion)."""


class Findings(NamedTuple):
    flow_cfs: Array
    """(tributary, baseline or controlled, statistic): minimum, median, mean and maximum."""
    outcomes: list[Outcome]


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs, so that it can be sent to another machine."""

    part: Part
    pollutants: list[Pollutant]
    cuts: Sequence[Cuts]
    sources: int
    groups: int

    @classmethod
    def of(
        cls,
        drainage: Drainage,
        tributaries: Indices,
        pollutants: Sequence[Pollutant],
        cuts: Sequence[Cuts],
    ) -> "Job":
        taken = [pollutant.take(tributaries) for pollutant in pollutants]
        sources, groups = (len(drainage.names(column)) for column in ("source", "control"))
        return cls(drainage.part(tributaries), taken, cuts, sources, groups)

    def waters(self, *, by_concentration: bool) -> tuple[Indices, Indices]:
        """Tell pathways apart only where some scenario does: each water costs a daily series."""
        part = self.part
        traits = [part.control, *(each.kept(part) for each in self.cuts)]
        return waters(np.array([*traits, part.concentration * by_concentration]))

    def seasons(self) -> dict[object, Mask]:
        named = {each.season for pollutant in self.pollutants for each in pollutant.criteria}
        return {season: in_season(self.part.days, season) for season in named}


def run_model(
    drainage: Drainage,
    pollutants: Sequence[Pollutant],
    cuts: Sequence[Cuts] = (),
    *,
    scheduler: str | None = None,
) -> Findings:
    batches = drainage.batches()
    jobs = (Job.of(drainage, batch, pollutants, cuts) for batch in batches)
    found = map_chunks(_run_job, jobs, count=len(batches), label="Tributaries", scheduler=scheduler)
    return _joined(list(found), np.argsort(np.concatenate(batches)))


def _run_job(job: Job) -> Findings:
    part = job.part
    scenarios = [scenarios_of(part, pollutant, job.cuts) for pollutant in job.pollutants]
    masks = scoping_masks(part, job.groups)
    checked = _checked(job, scenarios, masks)
    baseline = _flow_statistics(part, part.baseline_in)
    controlled = (
        baseline if part.controlled_in is None else _flow_statistics(part, part.controlled_in)
    )
    peaks = [depth[:, peak_days(depth)] for depth in map(part.depth_in, (False, True))]
    volumes = [part.acre_inches_a_year(state) for state in (False, True)]
    outcomes = []
    for pollutant, cases, (keep, checks) in zip(job.pollutants, scenarios, checked, strict=True):
        loads = np.stack([volumes[each.controlled] * each.concentrations for each in cases], axis=1)
        annual = pollutant.load_per_acre_inch * summed_by(part.source, job.sources, loads)
        maxima = [
            _maximum_daily(job, pollutant, cases[at], annual[:, at], peaks[at]) for at in (0, 1)
        ]
        if pollutant.target_a_year is not None:
            by_case = yearly_loads(part, pollutant, controlled=True) @ masks.T
            keep = share_within(by_case, pollutant.target_a_year[:, None])
        allowed = tmdl_concentrations(part, pollutant)
        outcomes.append(Outcome(annual, np.stack(maxima, axis=1), allowed, keep, checks))
    return Findings(np.stack([baseline, controlled], axis=1), outcomes)


def _maximum_daily(
    job: Job, pollutant: Pollutant, scenario: Scenario, annual: Array, peak_depth_in: Array
) -> Array:
    """Return (tributary, source)."""
    part, rule = job.part, pollutant.maximum_daily
    weights = pollutant.load_per_acre_inch * part.acres * scenario.concentrations
    average = annual.T / DAYS_PER_YEAR
    needs_every_day = rule.percentile < 100 or rule.own_cv
    depth_in = part.depth_in(scenario.controlled) if needs_every_day else peak_depth_in
    blocks = [
        rule.of(daily_by(part.source, job.sources, weights[rows], depth_in), average[:, rows])
        for rows in part.blocks(depth_in.shape[1])
    ]
    return np.concatenate(blocks, axis=1).T


def _checked(job: Job, scenarios: list[list[Scenario]], masks: Array) -> list[tuple[Array, Check]]:
    """Return each pollutant's shares to keep, and its checks against the criteria."""
    part, seasons = job.part, job.seasons()
    count = len(part.acres)
    checked = [
        (np.ones((count, len(masks))), _no_checks(count, len(cases), len(pollutant.criteria)))
        for pollutant, cases in zip(job.pollutants, scenarios, strict=True)
    ]
    judged = [at for at, pollutant in enumerate(job.pollutants) if pollutant.criteria]
    if not judged:
        return checked
    # Several pollutants share one mixing. A lone one is mixed in first, which takes fewer waters.
    shared = len(judged) > 1
    examples, water = job.waters(by_concentration=shared)
    ones = np.ones(part.acres.shape)
    strength = ones if shared else scenarios[judged[0]][0].concentrations
    today = {
        at: (scenarios[at][0].concentrations if shared else ones)[:, examples] for at in judged
    }
    kept = {each.name: each.kept(part)[examples] for each in job.cuts}
    masks = masks[:, examples]

    for rows in part.blocks(len(part.days)):
        mix = partial(
            Mixing, part.acres[rows], water=water, seasons=seasons, strength=strength[rows]
        )
        baseline = mix(part.baseline_in)
        controlled = baseline if part.controlled_in is None else mix(part.controlled_in)
        for at in judged:
            criteria, (keep, checks) = job.pollutants[at].criteria, checked[at]
            levels = today[at][rows, None, :]
            keep[rows] = controlled.share_to_keep(criteria, levels * masks)
            for case, scenario in enumerate(scenarios[at]):
                mixing = controlled if scenario.controlled else baseline
                for column, criterion in enumerate(criteria):
                    windows = mixing.windows(criterion)
                    if scenario.name == TMDL:
                        found = windows.check_steady(scenario.concentrations[rows, :1])
                    else:
                        values = mixing.values(criterion, levels * kept.get(scenario.name, 1))
                        found = windows.check(values)
                    for held, new in zip(checks, found, strict=True):
                        held[rows, case, column : column + 1] = new
    return checked


def _no_checks(*shape: int) -> Check:
    worst, windows, exceedances = np.empty((3, *shape), dtype=np.intp)
    return Check(np.empty(shape), np.empty(shape), worst, windows, exceedances)


def _flow_statistics(part: Part, depth_in: Array) -> Array:
    """Return (tributary, statistic) in cfs."""
    days = len(part.days)
    # With the days in order of their flow overall, each tributary's are nearly in order too,
    # and its median is found four times as fast.
    ordered = depth_in.take(np.argsort(part.acres.sum(axis=0) @ depth_in), axis=1)
    middle = [(days - 1) // 2, days // 2]
    found = np.empty((len(part.acres), 4))
    for rows in part.blocks(days):
        acre_inches = part.acres[rows] @ ordered
        found[rows, 0], found[rows, 3] = acre_inches.min(axis=1), acre_inches.max(axis=1)
        acre_inches.partition(middle, axis=1)
        found[rows, 1] = acre_inches[:, middle].mean(axis=1)
    found[:, 2] = part.acres @ depth_in.mean(axis=1)
    return CFS_PER_ACRE_INCH_A_DAY * found


def _joined(parts: Sequence[Arrays], order: NDArray[Any]) -> Arrays:
    """Join like-shaped nests of arrays along their first axis, and put that axis in `order`."""
    first: Any = parts[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)[order]  # type: ignore[arg-type, no-any-return]
    members = [_joined(each, order) for each in zip(*parts, strict=True)]
    return members if isinstance(first, list) else type(first)(*members)  # type: ignore[return-value]
