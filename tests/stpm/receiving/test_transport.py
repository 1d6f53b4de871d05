import numpy as np
import pytest

from stpm import InputError, InputWarning
from stpm.receiving import Link
from stpm.receiving.transport import (
    filled_from_neighbors,
    with_balanced_flows,
    with_exchange_from_salinity,
)

BRANCHED = [Link("mouth", "bay"), Link("north", "mouth"), Link("south", "mouth")]
INFLOWS = {"mouth": 1.0, "north": 2.0, "south": 4.0}
CANAL = [Link("east", "a", 100), Link("a", "b"), Link("b", "west")]


def flows(links):
    return [link.flow_m3_d for link in links]


def test_flows_add_up_downstream():
    assert flows(with_balanced_flows(BRANCHED, {0, 1, 2}, INFLOWS)) == [7, 2, 4]


def test_through_flow_is_carried_either_way():
    assert flows(with_balanced_flows(CANAL, {1, 2}, {"a": 1, "b": 2})) == [100, 101, 103]
    drawn = [Link("east", "a"), Link("a", "b"), Link("b", "west", 0)]
    assert flows(with_balanced_flows(drawn, {0, 1}, {"a": 1, "b": 2})) == [-3, -2, 0]


def test_two_ways_out_need_one_flow():
    with pytest.raises(InputError, match="more than one possible path"):
        with_balanced_flows(CANAL, {0, 1, 2}, {"a": 1, "b": 2})


def test_exchange_balances_the_salt():
    links = with_balanced_flows(BRANCHED, {0, 1, 2}, INFLOWS)
    salinity = {"bay": 10, "mouth": 8, "north": 4, "south": 2}
    found = with_exchange_from_salinity(links, {0, 1, 2}, INFLOWS, salinity)
    # With no net flux of salt, E = Q S / (Sdownstream - S).
    assert [link.exchange_m3_d for link in found] == pytest.approx([28, 2, 4 / 3])


def test_exchange_between_two_boundaries_recovers_the_values_that_made_the_salinity():
    east, west, (e0, e1, e2) = 4.0, 12.0, (50.0, 200.0, 400.0)
    a, b = np.linalg.solve(
        [[101 + e0 + e1, -e1], [-101 - e1, 103 + e1 + e2]], [(100 + e0) * east, e2 * west]
    )
    links = [Link("east", "a", 100, e0), Link("a", "b", 101), Link("b", "west", 103)]
    salinity = {"east": east, "a": a, "b": b, "west": west}
    found = with_exchange_from_salinity(links, {1, 2}, ["a", "b"], salinity)
    assert [link.exchange_m3_d for link in found] == pytest.approx([e0, e1, e2])
    with pytest.raises(InputError, match="more than one possible path"):
        with_exchange_from_salinity(links, {0, 1, 2}, ["a", "b"], salinity)


@pytest.mark.parametrize(
    ("salinity", "message"),
    [({"a": 9, "bay": 5}, "no positive"), ({"a": 5, "bay": 5}, "no positive"), ({}, "no salinity")],
)
def test_salinity_that_gives_no_exchange_is_refused(salinity, message):
    with pytest.raises(InputError, match=message):
        with_exchange_from_salinity([Link("a", "bay", 1)], {0}, ["a"], salinity)


def test_given_exchange_that_contradicts_salinity_is_reported():
    links = [Link("a", "bay", 1, 50), Link("b", "a", 1)]
    with pytest.warns(InputWarning, match="segment 'a'"):
        found = with_exchange_from_salinity(links, {1}, ["a", "b"], {"bay": 9, "a": 6, "b": 3})
    assert found[1].exchange_m3_d == 1


def test_gaps_are_filled_from_neighbors():
    links = [Link(a, b) for a, b in ("ab", "bc", "cd", "ed")] + [Link("f", "bay")]
    values = np.array([1, np.nan, np.nan, 4, np.nan, np.nan])
    filled = filled_from_neighbors(values, list("abcdef"), links)
    np.testing.assert_allclose(filled, [1, 2, 3, 4, 4, np.nan])
