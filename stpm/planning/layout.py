"""From sites to the options of the program, and from a solution back to land and loads.

The land comes as patches that do not overlap, each listing every site that could treat it. Water
passes sites in order of their stage. Within a stage, built sites are in series, the smallest
first, and so are planned ones. Candidates there are alternatives. A planned site takes the place
of the built ones in its stage, and a chosen candidate takes the place of both.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from stpm.allocation import remaining_fraction
from stpm.loading import Loading
from stpm.planning.sites import CANDIDATE, Sites
from stpm.planning.treatment import Patch, Treatment, by_source, site_acres
from stpm.support.arrays import Array, Mask

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Layout:
    treatment: Treatment
    patches: Sequence[Patch]
    sites: Sites

    def count_options(self, patch: Patch) -> int:
        return math.prod(1 + len(each) for each in self._by_stage(self._candidates(patch))) - 1

    @cached_property
    def options(self) -> list[tuple[int, tuple[int, ...]]]:
        """Each plot's allowed combinations of candidates; then a plot for each unit credit."""
        credited = self.sites.unit_credits.of(self.sites.candidate).site.tolist()
        return self._on_land + list(enumerate(zip(credited), len(self._plots)))

    def removal(self, year: int) -> sparse.csr_array:
        """Return (tributary x pollutant x source, option): what each option removes in a year.

        That is beyond what built and planned sites remove, and before credits are capped.
        """
        sites, treatment = self.sites, self.treatment
        # A candidate that cannot start yet is excluded elsewhere, so only its end matters here.
        there = np.where(sites.candidate, year <= sites.last_year, sites.in_service(year))
        if (key := there.tobytes()) in self._removals:
            return self._removals[key]
        plots = list(self._plots.values())
        pairs = [(at, patch) for at, (plot, _) in enumerate(self._on_land) for patch in plots[plot]]
        option, patch = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        now = [self._with(each, ()) for each in self.patches]
        with_option = [self._with(self.patches[p], self._on_land[o][1]) for o, p in pairs]
        loads = treatment.annual_loads([self.trained(each, there) for each in now + with_option])
        before, after = loads[patch], loads[len(now) :]
        # Rounding must not make a practice that does nothing look worth building.
        removed = np.where(np.isclose(before, after, rtol=1e-12, atol=0), 0, before - after)
        tributary = np.array([each.tributary for each in now], np.intp)[patch]

        site, credit_in, source, credit = sites.unit_credits.of(sites.candidate)
        credits = np.zeros((len(site), *loads.shape[1:]))
        credits[np.arange(len(site)), :, source] = credit * there[site, None]
        removed = np.concatenate([removed, credits])
        tributary = np.concatenate([tributary, credit_in])
        option = np.concatenate([option, len(self._on_land) + np.arange(len(site))])
        at, *cell = np.nonzero(removed)
        shape = (len(treatment.drainage.tributaries), *loads.shape[1:])
        row = np.ravel_multi_index((tributary[at], *cell), shape)
        self._removals[key] = sparse.csr_array(
            (removed[at, *cell], (row, option[at])), (math.prod(shape), len(self.options))
        )
        return self._removals[key]

    def placed(self, shares: Array | None = None) -> list[Patch]:
        """Divide the land by the options' shares. Of the candidates, only the chosen are listed."""
        plots, left = list(self._plots.values()), np.ones(len(self.patches))
        placed = []
        shares = np.zeros(0) if shares is None else shares[: len(self._on_land)]
        for at in np.flatnonzero(shares):
            plot, sites = self._on_land[at]
            for patch in plots[plot]:
                share = min(shares[at], left[patch])
                left[patch] -= share
                placed.append(self._with(self.patches[patch], sites, share))
        left[left < _ROUNDING] = 0
        placed += [self._with(each, (), left[at]) for at, each in enumerate(self.patches)]
        return [patch for patch in placed if patch.sites and patch.acres > 0]

    def trained(self, patch: Patch, there: Mask | None = None) -> Patch:
        """Put a patch's sites that are `there` in flow order, less any that are replaced."""
        stage, status, position = self._traits
        sites = [site for site in patch.sites if there is None or there[site]]
        if len(sites) > 1:
            newest = {stage[site]: status[site] for site in sorted(sites, key=status.__getitem__)}
            sites = [site for site in sites if status[site] == newest[stage[site]]]
            sites.sort(key=position.__getitem__)
        return Patch(patch.tributary, patch.land_type, patch.acres, tuple(sites))

    def trains(self, placed: Sequence[Patch], shares: Array) -> list[Patch]:
        """Return the land that the sites with a share treat."""
        there = shares > 0
        return [train for each in placed if (train := self.trained(each, there)).sites]

    def loadings(self, placed: Sequence[Patch], shares: Array) -> list[Loading]:
        """Return each pollutant's loading with a share of each site in place.

        A unit credit comes off its source's load on every day in proportion, down to nothing.
        """
        loadings = self.treatment.loadings(self.trains(placed, shares))
        if not shares[self.sites.unit_credits.site].any():
            return loadings
        loads = by_source(loadings)
        left = np.maximum(loads - self.unit_credits(shares), 0)
        drainage = loadings[0].drainage
        source = drainage.codes("source")[drainage.pathway_of_area]
        remaining = remaining_fraction(loads, left)[drainage.tributary_of_area, :, source]
        return [each.times(remaining[:, at]) for at, each in enumerate(loadings)]

    def unit_credits(self, shares: Array) -> Array:
        """Return (tributary, pollutant, source), before they are capped at the load."""
        site, tributary, source, removed = self.sites.unit_credits
        drainage = self.treatment.drainage
        shape = (len(drainage.tributaries), len(drainage.names("source")), removed.shape[1])
        total = np.zeros(shape)
        np.add.at(total, (tributary, source), shares[site, None] * removed)
        return total.transpose(0, 2, 1)

    @cached_property
    def _on_land(self) -> list[tuple[int, tuple[int, ...]]]:
        return [
            (plot, tuple(itertools.chain(*chosen)))
            for plot, candidates in enumerate(self._plots)
            for chosen in itertools.product(
                *([(), *zip(sites)] for sites in self._by_stage(candidates))
            )
            if any(chosen)
        ]

    @cached_property
    def _plots(self) -> dict[tuple[int, ...], list[int]]:
        """The patches that each set of candidates could treat."""
        plots: dict[tuple[int, ...], list[int]] = {}
        for at, patch in enumerate(self.patches):
            if candidates := self._candidates(patch):
                plots.setdefault(candidates, []).append(at)
        return plots

    @cached_property
    def _traits(self) -> tuple[list[float], list[int], list[int]]:
        """Each site's stage, its status, and its position in flow order."""
        sites = self.sites
        order = np.lexsort((site_acres(self.patches, len(sites.names)), sites.stage))
        return sites.stage.tolist(), sites.status.tolist(), np.argsort(order).tolist()

    @cached_property
    def _removals(self) -> dict[bytes, sparse.csr_array]:
        return {}

    def _candidates(self, patch: Patch) -> tuple[int, ...]:
        return tuple(sorted(site for site in patch.sites if self._traits[1][site] == CANDIDATE))

    def _by_stage(self, sites: Iterable[int]) -> list[list[int]]:
        stages: dict[float, list[int]] = {}
        for site in sites:
            stages.setdefault(self._traits[0][site], []).append(site)
        return list(stages.values())

    def _with(self, patch: Patch, chosen: tuple[int, ...], share: float = 1.0) -> Patch:
        fixed = (site for site in patch.sites if self._traits[1][site] != CANDIDATE)
        return Patch(patch.tributary, patch.land_type, share * patch.acres, (*fixed, *chosen))
