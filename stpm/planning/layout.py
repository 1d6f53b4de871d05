"""From sites on land to the options of the program, and from a solution back to land.

The land comes as patches that do not overlap, each listing every site that could treat it. Water
passes sites in order of their stage. A patch has room for one site in each stage, so candidates in
the same stage are alternatives, and one that is chosen takes the place of a built site there.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stpm.planning.treatment import Patch, Treatment
from stpm.support.arrays import Array, Indices, Mask

_ROUNDING = 1e-9


class Credits(NamedTuple):
    """What each site takes off each tributary's loads, given the sites that came before it."""

    site: Indices
    tributary: Indices
    removed: Array
    """(row, pollutant, counted or other), a year."""


@dataclass(frozen=True, eq=False)
class Layout:
    treatment: Treatment
    patches: Sequence[Patch]
    stage: Array
    built: Mask

    def count_options(self, patch: Patch) -> int:
        return math.prod(1 + len(each) for each in self._by_stage(self._candidates(patch))) - 1

    @cached_property
    def options(self) -> list[tuple[int, tuple[int, ...]]]:
        """Each plot's allowed combinations of candidate sites."""
        return [
            (plot, tuple(itertools.chain(*chosen)))
            for plot, candidates in enumerate(self._plots)
            for chosen in itertools.product(
                *([(), *zip(sites)] for sites in self._by_stage(candidates))
            )
            if any(chosen)
        ]

    def removal(self) -> sparse.csr_array:
        """Return (tributary x pollutant, option): the counted load removed beyond built sites."""
        plots = list(self._plots.values())
        pairs = [(at, patch) for at, (plot, _) in enumerate(self.options) for patch in plots[plot]]
        option, patch = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        with_option = [self._with(self.patches[p], self.options[o][1]) for o, p in pairs]
        now = [self._with(each, ()) for each in self.patches]
        loads = self.treatment.annual_loads([*now, *map(self.trained, with_option)])[:, :, 0]
        before, after = loads[patch], loads[len(now) :]
        # Rounding must not make a practice that does nothing look worth building.
        removed = np.where(np.isclose(before, after, rtol=1e-12, atol=0), 0, before - after)
        count, tributary = loads.shape[1], np.array([each.tributary for each in now], np.intp)
        row = count * tributary[patch, None] + np.arange(count)
        shape = (count * len(self.treatment.drainage.tributaries), len(self.options))
        return sparse.csr_array((removed.ravel(), (row.ravel(), option.repeat(count))), shape)

    def placed(self, shares: Array) -> list[Patch]:
        """Cut the land by the options' shares. A patch lists its built and its chosen sites."""
        plots, left = list(self._plots.values()), np.ones(len(self.patches))
        placed = []
        for at in np.flatnonzero(shares):
            plot, sites = self.options[at]
            for patch in plots[plot]:
                share = min(shares[at], left[patch])
                left[patch] -= share
                placed.append(self._with(self.patches[patch], sites, share))
        left[left < _ROUNDING] = 0
        placed += [self._with(each, (), left[at]) for at, each in enumerate(self.patches)]
        return [patch for patch in placed if patch.sites and patch.acres > 0]

    def trained(self, patch: Patch) -> Patch:
        """Put a patch's sites in flow order. Of two in one stage, the one listed later stays."""
        by_stage = {self.stage[site]: site for site in patch.sites}
        return patch._replace(sites=tuple(by_stage[stage] for stage in sorted(by_stage)))

    def credits(self, placed: Sequence[Patch], rank: Indices) -> Credits:
        """Credit sites one by one in order of `rank`, so that the credits add up to the whole."""
        steps, added = [], []
        for patch in placed:
            sites = sorted(patch.sites, key=rank.__getitem__)
            for count in range(len(sites) + 1):
                steps.append(self.trained(patch._replace(sites=tuple(sites[:count]))))
            added += [-1, *sites]
        loads, site = self.treatment.annual_loads(steps), np.array(added, dtype=np.intp)
        step = np.flatnonzero(site >= 0)
        tributary = np.array([each.tributary for each in steps], dtype=np.intp)
        keys = np.column_stack([site[step], tributary[step]])
        pairs, row = np.unique(keys, axis=0, return_inverse=True)
        removed = np.zeros((len(pairs), *loads.shape[1:]))
        np.add.at(removed, row.ravel(), loads[step - 1] - loads[step])
        return Credits(pairs[:, 0], pairs[:, 1], removed)

    @cached_property
    def _plots(self) -> dict[tuple[int, ...], list[int]]:
        """The patches that each set of candidates could treat."""
        plots: dict[tuple[int, ...], list[int]] = {}
        for at, patch in enumerate(self.patches):
            if candidates := self._candidates(patch):
                plots.setdefault(candidates, []).append(at)
        return plots

    def _candidates(self, patch: Patch) -> tuple[int, ...]:
        return tuple(sorted(site for site in patch.sites if not self.built[site]))

    def _by_stage(self, sites: Iterable[int]) -> list[list[int]]:
        stages: dict[float, list[int]] = {}
        for site in sites:
            stages.setdefault(self.stage[site], []).append(site)
        return list(stages.values())

    def _with(self, patch: Patch, chosen: tuple[int, ...], share: float = 1.0) -> Patch:
        built = sorted((s for s in patch.sites if self.built[s]), key=self.stage.__getitem__)
        return Patch(patch.tributary, patch.land_type, share * patch.acres, (*built, *chosen))
