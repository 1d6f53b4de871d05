"""What a practice does to the water of the land that it treats, alone or in a train.

Retention changes how much water leaves and never its concentration; everything else changes the
concentration and never the water. So a train's daily load is its outflow times one concentration,
whatever the order of the two kinds.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from stpm.planning.retention import take_retained
from stpm.support.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Practice:
    """Any mix of these actions. Mappings are by pollutant, and shares are fractions."""

    retains_in: float = 0.0
    """The depth of storm flow that can be stored. It leaves the stream, with what it carries."""
    drawdown_days: float = 1.0
    passes: Array | None = None
    """For a store that a site's land shares: the fraction of each day's flow that passes."""
    removal: Mapping[str, float] = field(default_factory=dict)
    """The share taken out of the storm flow that is not retained. A negative one adds load."""
    effluent: Mapping[str, float] = field(default_factory=dict)
    """The concentration that storm flow is brought down to; with a removal, the floor under it.
    Cleaner water passes unchanged."""
    follows: Mapping[str, str] = field(default_factory=dict)
    """Pollutants that treatment lowers in the same proportion as some other."""
    source_reduction: Mapping[str, float] = field(default_factory=dict)
    """The share by which the concentration falls before the water reaches any practice."""
    lowers: str | None = None
    """The study's concentration that `source_reduction` acts on; by default, any in storm flow."""
    converts_to: str | None = None
    """The cover that the land becomes."""
    cover: str | None = None
    """The only cover that it can treat. It does nothing on land that another site has converted."""

    def __post_init__(self) -> None:
        shares = [*self.removal.values(), *self.source_reduction.values()]
        if not all(share <= 1 for share in shares):
            raise ValueError("a removal or a source reduction is a share, of at most 1")
        if not all(each >= 0 for each in (self.retains_in, *self.effluent.values())):
            raise ValueError("a depth or an effluent concentration cannot be negative")
        if not self.drawdown_days > 0:
            raise ValueError("the drawdown must be above 0 days")
        if self.follows.keys() & {*self.follows.values(), *self.removal, *self.effluent}:
            raise ValueError("a pollutant that follows another has no treatment or follower")

    @property
    def retains(self) -> bool:
        return bool(self.retains_in) or self.passes is not None

    @property
    def acts(self) -> bool:
        changes = (self.effluent, self.source_reduction, self.converts_to)
        return self.retains or any(self.removal.values()) or any(changes)

    def acts_on(self, pollutant: str) -> bool:
        named = {*self.removal, *self.effluent, *self.follows, *self.source_reduction}
        return self.retains or bool(self.converts_to) or pollutant in named

    def without(self, pollutants: Collection[str]) -> Self:
        """Return the practice with none of its actions on these pollutants."""
        if not pollutants:
            return self

        def others(action: Mapping[str, Any]) -> dict[str, Any]:
            return {name: each for name, each in action.items() if name not in pollutants}

        return replace(
            self,
            removal=others(self.removal),
            effluent=others(self.effluent),
            follows=others(self.follows),
            source_reduction=others(self.source_reduction),
        )


class Actions:
    """Practices as arrays, to work out many trains at once.

    Trains are (train, position): the practices in flow order, padded with -1, which does nothing.
    """

    def __init__(
        self, practices: Sequence[Practice], pollutants: Sequence[str], concentrations: list[str]
    ) -> None:
        listed, position = [*practices, Practice()], {n: at for at, n in enumerate(pollutants)}
        shape = (len(listed), len(pollutants))
        self._remaining = np.ones(shape)
        self._floor = np.zeros(shape)
        self._at_source = np.ones(shape)
        self._leader = np.tile(np.arange(len(pollutants)), (len(listed), 1))
        for at, each in enumerate(listed):
            named = {*each.removal, *each.effluent, *each.source_reduction, *each.follows.values()}
            if unknown := (named | each.follows.keys()) - position.keys():
                raise ValueError(f"a practice acts on {sorted(unknown)}, with no concentration")
            for name, level in each.effluent.items():
                self._remaining[at, position[name]], self._floor[at, position[name]] = 0, level
            for name, share in each.removal.items():
                self._remaining[at, position[name]] = 1 - share
            for name, share in each.source_reduction.items():
                self._at_source[at, position[name]] = 1 - share
            for name, leader in each.follows.items():
                self._leader[at, position[name]] = position[leader]
        self._lowers = np.array(
            [-1 if each.lowers is None else concentrations.index(each.lowers) for each in listed]
        )
        self._passes = {at: e.passes for at, e in enumerate(listed) if e.passes is not None}
        # A kind of store is a depth and a drawdown, or else 1 + the practice whose store is shared.
        sizes = [
            (each.retains_in, each.drawdown_days, 0)
            if each.retains_in
            else (0, 1, 0 if each.passes is None else at + 1)
            for at, each in enumerate(listed)
        ]
        self._sizes, self._store = np.unique(np.array(sizes, float), axis=0, return_inverse=True)

    def concentrations(
        self, influent: Array, trains: Indices, concentration: Indices, storm: Mask
    ) -> Array:
        """Return (flow, pollutant) after each flow's train.

        `concentration` says which of the study's each flow carries. Sources are lowered first.
        Then each practice turns storm flow's C into max(C x (1 - removal), min(C, effluent)).
        """
        level = influent.copy()
        for practice in trains.T:
            lowers = self._lowers[practice]
            lowered = np.where(lowers < 0, storm, lowers == concentration)
            level[lowered] *= self._at_source[practice[lowered]]
        for practice in trains.T:
            floor = self._floor[practice]
            least_remaining = (floor > 0).astype(np.float64)
            np.divide(floor, level, out=least_remaining, where=level > floor)
            remaining = np.maximum(self._remaining[practice], least_remaining)
            level[storm] *= np.take_along_axis(remaining, self._leader[practice], axis=1)[storm]
        return level

    def stores(self, trains: Indices) -> Indices:
        """Return each train's kinds of store in flow order, padded with 0, which holds nothing.

        Trains with equal rows pass equal flows.
        """
        stores = self._store.ravel()[trains]
        stores = np.take_along_axis(stores, np.argsort(stores == 0, axis=1, kind="stable"), axis=1)
        return np.asarray(stores[:, stores.any(axis=0)])

    def outflow_in(self, inflow_in: Array, stores: Indices) -> Array:
        """Return (series, day): what passes each series' row of `stores`."""
        flow_in = inflow_in.T.copy()
        for store in stores.T:
            depth_in, drawdown_days, shared = np.ascontiguousarray(self._sizes[store].T)
            if depth_in.any():
                take_retained(flow_in, depth_in, drawdown_days)
            for at in np.flatnonzero(shared):
                flow_in[:, at] *= self._passes[int(shared[at]) - 1]
        return flow_in.T
