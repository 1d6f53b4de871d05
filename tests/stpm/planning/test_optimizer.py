import itertools
from dataclasses import replace

import numpy as np
import pytest

from stpm.planning.frontier import cost_curve
from stpm.planning.optimizer import optimize
from stpm.planning.program import Choices, Program


class Case:
    """Random sites on shared plots, in two tributaries with two pollutants.

    Sites of one stage on a plot are alternatives, and those of different stages compound.
    """

    def __init__(self, seed, sites=None, plots=None, tributaries=2):
        random = self.random = np.random.default_rng(seed)
        sites = sites or int(random.integers(4, 13))
        plots = plots or int(random.integers(2, 6))
        self.cost, self.capital = random.uniform(1, 10, (2, sites))
        self.stage, self.kept = random.integers(0, 2, sites), random.uniform(0.1, 1, (sites, 2))
        self.on = [[] for _ in range(plots)]
        for site in range(sites):
            for plot in random.choice(plots, 1 + (random.random() < 0.2), replace=False):
                self.on[plot].append(site)
        self.loads = np.zeros((plots, tributaries, 2))
        # The pollutants differ in size as PCBs and sediment do.
        each = random.uniform(1, 5, (plots, 2)) * [1e-6, 1e5]
        self.loads[np.arange(plots), random.integers(0, tributaries, plots)] = each
        self.baseline = self.loads.sum(axis=0).ravel()
        self.weights = np.tile(1 / self.loads.sum(axis=(0, 1)), tributaries)

    def choices(self):
        options = [
            (plot, chosen)
            for plot, sites in enumerate(self.on)
            for count in (1, 2)
            for chosen in itertools.combinations(sites, count)
            if len(set(self.stage[list(chosen)])) == count
        ]
        removal = [self.loads[p] * (1 - self.kept[list(s)].prod(axis=0)) for p, s in options]
        removal = np.reshape(removal, (len(options), -1)).T
        return Choices(self.cost, options, removal, capital=self.capital)

    def every_plan(self):
        """Return each allowed set of sites, and what it removes."""
        built = np.array(list(itertools.product([0, 1], repeat=len(self.cost))))
        allowed, removed = np.ones(len(built), bool), 0
        for loads, sites in zip(self.loads, self.on, strict=True):
            for stage in (0, 1):
                allowed &= built[:, [s for s in sites if self.stage[s] == stage]].sum(axis=1) <= 1
            kept = (self.kept[sites] ** built[:, sites, None]).prod(axis=1)
            removed = removed + loads * (1 - kept[:, None, :])
        return built[allowed], removed[allowed].reshape(allowed.sum(), -1)


@pytest.mark.parametrize("seed", range(45))
def test_equals_brute_force(seed):
    case = Case(seed)
    needed = case.baseline * case.random.uniform(0, 0.7 if seed % 2 else 0.4, 4)
    budgets = [{}, {"budget": case.cost.sum() / 4}, {"capital_budget": case.capital.sum() / 3}]
    budget = budgets[seed % 3]
    found = optimize(case.choices(), needed, weights=case.weights, **budget)

    built, removed = case.every_plan()
    cost, credit = built @ case.cost, np.minimum(removed, needed) @ case.weights
    within = cost <= budget.get("budget", np.inf)
    within &= built @ case.capital <= budget.get("capital_budget", np.inf)
    tied = np.flatnonzero(within & (credit >= credit[within].max() - 1e-12))
    best = tied[cost[tied].argmin()]
    assert found.sites.tolist() == built[best].tolist()
    assert found.cost == pytest.approx(cost[best])
    assert found.removed == pytest.approx(removed[best], rel=1e-9, abs=0)
    assert found.met.tolist() == (removed[best] >= needed).tolist()
    assert found.out_of_reach == (not found.met.all())
    assert found.gap < 1e-6
    assert not found.timed_out


def lone(cost, removal, **more):
    return Choices(cost, [(at, [at]) for at in range(len(cost))], removal, **more)


def test_divisible_sites_are_taken_in_order_of_cost_for_each_unit():
    choices = lone([10, 10, 10], [[5, 2, 4]], divisible=True)
    assert optimize(choices, [8]).sites == pytest.approx([1, 0, 0.75])
    assert optimize(choices, [99], budget=25).sites == pytest.approx([1, 0.5, 1])
    assert optimize(replace(choices, divisible=False), [8]).sites.tolist() == [1, 0, 1]


def test_divisible_sites_overlap_only_when_they_must():
    options = [(0, [0]), (0, [1]), (0, [0, 1])]
    choices = Choices([1, 1.01], options, [[50, 50, 75]], divisible=True)
    assert optimize(choices, [25]).options == pytest.approx([0.5, 0, 0])
    assert optimize(choices, [60]).options == pytest.approx([0.6, 0, 0.4])


def test_a_site_that_helps_one_load_may_not_push_another_over():
    choices = lone([1, 5], [[10, 10], [-3, 0]])
    assert optimize(choices, [10, -4]).sites.tolist() == [1, 0]
    assert optimize(choices, [10, -2]).sites.tolist() == [0, 1]


def test_a_need_that_is_only_just_in_reach_is_met():
    removal = [1.0] * 30 + [1e-4]
    found = optimize(lone(np.ones(31), [removal]), [sum(removal)], budget=31)
    assert found.met.all()
    assert found.sites.all()


@pytest.mark.parametrize("budget", [None, 0, 100])
def test_nothing_useless_is_built(budget):
    found = optimize(lone([1, 1, 7], [[3, 0, 3], [0, 0, 0]]), [2, 1], budget=budget)
    assert found.sites.tolist() == [budget != 0, 0, 0]
    assert found.out_of_reach


def test_no_options():
    found = optimize(Choices([], [], np.zeros((2, 0))), [1, -1], budget=5)
    assert found.met.tolist() == [False, True]
    assert (found.cost, found.gap, found.out_of_reach) == (0, 0, True)


def test_with_no_time_the_gap_admits_that_nothing_is_known():
    case = Case(1)
    found = optimize(case.choices(), case.baseline / 10, weights=case.weights, time_limit_s=0)
    assert (found.timed_out, found.out_of_reach, found.gap, found.cost) == (True, False, 1, 0)


def test_a_large_problem_is_within_its_gap_of_the_continuous_knapsack():
    cost, removal = np.random.default_rng(0).uniform(1, 10, (2, 1200))
    found = optimize(lone(cost, [removal]), [1e9], budget=1500)
    order = np.argsort(cost / removal)
    bound = np.interp(1500, cost[order].cumsum(), removal[order].cumsum())
    assert found.cost <= 1500
    assert set(found.sites) == {0, 1}
    assert 0 <= 1 - found.removed[0] / bound <= found.gap + 1e-9 <= 0.005


@pytest.mark.parametrize("seed", range(8))
def test_each_point_of_the_cost_curve_is_the_cheapest_for_its_removal(seed):
    case = Case(seed, sites=11, plots=4, tributaries=1)
    program = Program.of(case.choices())
    removal = program.removal[[seed % 2]].toarray()[0]
    curve, cut_short = cost_curve(program, removal, points=50, time_limit_s=60)
    built, removed = case.every_plan()
    cost, removed = built @ case.cost, removed[:, seed % 2]
    for point in curve:
        assert point.cost == pytest.approx(cost[removed >= point.removed * (1 - 1e-9)].min())
    line = np.interp(cost, [each.cost for each in curve], [each.removed for each in curve])
    assert (removed <= line * (1 + 1e-9)).all()
    assert not cut_short


@pytest.mark.parametrize(
    ("choices", "arguments"),
    [
        (lone([-1], [[1]]), {}),
        (lone([1], [[1, 2]]), {}),
        (lone([1], [[1], [2]]), {}),
        (Choices([1], [(0, [3])], [[1]]), {}),
        (lone([1], [[1]]), {"weights": 0}),
        (lone([1], [[1]]), {"capital_budget": 5}),
    ],
)
def test_impossible_arguments_are_refused(choices, arguments):
    with pytest.raises(ValueError, match=r"\w"):
        optimize(choices, [1], **arguments)
