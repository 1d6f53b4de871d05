import numpy as np
import pytest

from stpm.planning.schedule import Calendar, Jobs, schedule


def work(size, earliest, worth, due=0, capacity=lambda year: 1):
    arrays = np.broadcast_arrays(np.array(size, float), earliest, due, worth)
    return list(zip(*(each.tolist() for each in schedule(Jobs(*arrays), capacity)), strict=True))


def test_the_best_site_that_may_start_goes_first_and_idle_time_is_lost():
    done = work([1.5, 0.25, 0.5, 1], [2030, 2030, 2031, 2035], worth=[2, 1, 3, 9])
    assert [each[:2] for each in done] == [(0, 2030), (0, 2031), (2, 2031), (1, 2032), (3, 2035)]
    assert [each[2] for each in done] == pytest.approx([2 / 3, 1 / 3, 1, 1, 1])


def test_rounding_does_not_push_a_site_into_the_next_year():
    done = work(np.full(30, 0.1), 2030, worth=-np.arange(30.0))
    assert [year for _, year, _ in done] == [2030] * 10 + [2031] * 10 + [2032] * 10


def test_a_site_that_takes_no_time_is_built_in_its_own_year():
    done = work([0, 0, 9], [2033, 2030, 2030], worth=1)
    assert [each for each in done if each[0] < 2] == [(1, 2030, 1), (0, 2033, 1)]


def test_work_pauses_for_a_site_that_is_due_sooner():
    done = work([2, 1], [2030, 2031], worth=[9, 1], due=[1, 0])
    assert done == [(0, 2030, 0.5), (1, 2031, 1), (0, 2032, 0.5)]


def test_each_years_budget_holds_until_the_next_that_is_listed():
    calendar = Calendar(2029, 2028, capital_per_year={2030: 1, 2032: 0, 2033: 2})
    done = work([4], 2029, worth=1, capacity=calendar.limit)
    assert done == [(0, 2030, 0.25), (0, 2031, 0.25), (0, 2033, 0.5)]
