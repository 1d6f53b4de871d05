"""The choice among sites as a mixed-integer linear program, solved by HiGHS.

Practices in series do not add up, so the variables are not only the sites. A plot is land that
the same candidate sites could treat, and each allowed combination of them is one option, whose
removal is worked out beforehand. With x a site's share built, and y an option's share of its plot:

    sum of a plot's y <= 1        sum of y over a plot's options that use a site = that site's x

Removal is linear in y and cost in x, so the program is exact.
"""

import time
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import LinearConstraint
from scipy.sparse.csgraph import connected_components

from stpm.planning.highs import Problem, Solved
from stpm.support.arrays import Array, Indices, Mask

SCALE = 1e3
"""Rows are scaled to this size, so that HiGHS's tolerance of 1e-6 is 1e-9 of a load or budget."""
_FEW_SITES = 16  # with no more all-or-nothing sites than this, the search is always exact
_MANY_VARIABLES = 2000


class Rows(NamedTuple):
    """A sparse matrix, whose product with the variables may be no more than `at_most`."""

    matrix: Any
    at_most: Array


class Caps(NamedTuple):
    """Parts of loads that the options could overdraw. Removal beyond `room` earns nothing."""

    removal: Any
    """(cap, option)"""
    room: Array
    part_of: Any
    """(load, cap): what each part counts for in each load."""


@dataclass(frozen=True, eq=False)
class Choices:
    """What could be built. Sites and plots are numbered from 0, and a site may be on many plots."""

    cost: ArrayLike
    """Of each whole site."""
    options: Sequence[tuple[int, Sequence[int]]]
    """A plot, and sites that may be built on it together. Leaving a plot alone needs no option."""
    removal: Any
    """(load, option), dense or sparse: how much each option takes off each load."""
    _: KW_ONLY
    divisible: ArrayLike = False
    """Whether a site may be built in part, at the same share on each of its plots."""
    capital: ArrayLike | None = None
    """Needed only for a budget on capital."""
    rules: Rows | None = None
    """Further rules on the sites, each of which involves only a few."""
    yearly: Rows | None = None
    """Limits on the sites which, like a budget, may involve them all."""
    caps: Caps | None = None


@dataclass(frozen=True, eq=False)
class Program:
    """Each array has a column for every variable: the sites, the options, and the caps' excess."""

    rules: Any
    """Sparse; each row lies between its `floor` and its `ceiling`."""
    floor: Array
    ceiling: Array
    whole: Mask
    removal: Any
    cost: Array
    capital: Array

    @classmethod
    def of(cls, choices: Choices) -> Self:
        cost = np.asarray(choices.cost, dtype=np.float64)
        capital = np.broadcast_to(0.0 if choices.capital is None else choices.capital, cost.shape)
        removal = sparse.csr_array(choices.removal, dtype=np.float64)
        sites, options = len(cost), len(choices.options)
        if removal.shape[1:] != (options,) or not np.isfinite(removal.data).all():
            raise ValueError("`removal` needs a finite number for each load and option")
        if not all(np.isfinite(each).all() and (each >= 0).all() for each in (cost, capital)):
            raise ValueError("a cost must be a finite number from 0 up")
        rows: dict[tuple[int, int | None], int] = {}
        entries = []
        for at, (plot, used) in enumerate(choices.options, sites):
            if not all(0 <= site < sites for site in used):
                raise ValueError(f"an option uses the sites {used}, but {sites} have a cost")
            entries += [(rows.setdefault((plot, s), len(rows)), at, 1) for s in (None, *used)]
        entries += [(row, site, -1) for (_, site), row in rows.items() if site is not None]
        row, column, value = np.array(entries, dtype=np.intp).reshape(-1, 3).T
        divisible = np.broadcast_to(np.asarray(choices.divisible, dtype=bool), cost.shape)
        # Whole sites make their options whole too; saying so speeds the search.
        split = {plot for plot, site in rows if site is not None and divisible[site]}
        whole = [*~divisible, *(plot not in split for plot, _ in choices.options)]
        none = sparse.csr_array((0, options)), np.zeros(0), sparse.csr_array((removal.shape[0], 0))
        caps = choices.caps or Caps(*none)
        further = choices.rules or Rows(sparse.csr_array((0, sites)), np.zeros(0))
        # A cap's variable is what is removed beyond its room, as a share of the most there can be.
        most = abs(caps.removal).sum(axis=1)
        extra, scaled = len(most), sparse.diags_array(SCALE / most, shape=(len(most),) * 2)
        on_plots = sparse.csr_array((value, (row, column)), (len(rows), sites + options), float)
        rules = [
            [on_plots[:, :sites], on_plots[:, sites:], None],
            [further.matrix, None, None],
            [None, scaled @ caps.removal, -SCALE * sparse.eye_array(extra)],
        ]
        ceilings = [
            np.array([site is None for _, site in rows]),
            further.at_most,
            SCALE * caps.room / most,
        ]
        ceiling = np.concatenate(ceilings, dtype=np.float64)
        removed = [sparse.csr_array((removal.shape[0], sites)), removal, caps.part_of * -most]
        return cls(
            rules=sparse.block_array(rules, format="csr"),
            floor=np.where(np.arange(len(ceiling)) < len(rows), 0, -np.inf),
            ceiling=ceiling,
            whole=np.pad(np.array(whole, dtype=bool), (0, extra)),
            removal=sparse.hstack(removed, "csr"),
            cost=np.pad(cost, (0, options + extra)),
            capital=np.pad(capital, (0, options + extra)),
        )

    def take(self, variables: Indices, loads: Indices) -> Self:
        """Return the program of some variables, which must share no rule with the rest."""
        rules = self.rules[:, variables]
        rows = np.flatnonzero(np.diff(rules.indptr))
        return type(self)(
            rules[rows],
            self.floor[rows],
            self.ceiling[rows],
            self.whole[variables],
            self.removal[loads][:, variables],
            self.cost[variables],
            self.capital[variables],
        )

    def groups(self) -> Indices:
        """Label the variables, so that those with different labels share no land."""
        return _labels(self.rules)[1]

    def blocks(self) -> list[tuple[Indices, Indices, Self]]:
        """Split into programs that share no land or load, with each one's loads and variables.

        HiGHS does not find these itself, and its search grows with their product. Variables that
        bear on no load are left out.
        """
        of_row, of_variable = _labels(sparse.vstack([self.removal, self.rules]))
        loads, used = _members(of_row[: self.removal.shape[0]]), _members(of_variable)
        order = sorted(loads.keys() & used.keys(), key=lambda block: (len(used[block]), block))
        return [(loads[b], used[b], self.take(used[b], loads[b])) for b in order]

    def solve(
        self,
        objective: Array,
        rows: Any = None,
        at_most: ArrayLike = (),
        *,
        gap: float,
        seconds: float,
        free_up_to: ArrayLike = (),
        persist: bool = True,
    ) -> Solved:
        """Minimize `objective`, with `rows` times the variables no more than `at_most`.

        `free_up_to` adds continuous variables at the end, each with only that upper bound. Without
        `persist`, a large program is given up once the quick search has found no solution.
        """
        free = np.asarray(free_up_to, dtype=np.float64)
        rules = sparse.hstack([self.rules, sparse.csr_array((len(self.ceiling), len(free)))])
        constraints = [LinearConstraint(rules, self.floor, self.ceiling)]
        if rows is not None:
            constraints.append(LinearConstraint(rows, ub=at_most))
        count, size = len(self.cost), np.abs(objective).max() / SCALE or 1.0
        problem = Problem(
            objective / size,
            constraints,
            low=np.concatenate([np.zeros(count), np.full(len(free), -np.inf)]),
            high=np.concatenate([np.ones(count), free]),
            whole=np.pad(self.whole, (0, len(free))),
            deadline=time.monotonic() + seconds,
        )
        if count > _MANY_VARIABLES and rows is not None and self.whole.any():
            found = problem.solved_from_relaxation(
                np.pad(self.groups() + 1, (0, len(free))), gap, persist=persist
            )
        else:
            few = np.count_nonzero(self.whole & (self.cost > 0)) <= _FEW_SITES
            found = problem.solved(0 if few else gap)
        shares = None if found.shares is None else found.shares[:count]
        return Solved(shares, size * found.bound, found.finished)


def _labels(matrix: Any) -> tuple[Indices, Indices]:
    """Label a matrix's rows and columns by the independent block that each is in."""
    links = matrix != 0
    _, label = connected_components(sparse.block_array([[None, links], [links.T, None]]))
    return label[: links.shape[0]], label[links.shape[0] :]


def _members(labels: Indices) -> dict[int, Indices]:
    order = np.argsort(labels, kind="stable")
    names, starts = np.unique(labels[order], return_index=True)
    return dict(zip(names.tolist(), np.split(order, starts[1:]), strict=False))
