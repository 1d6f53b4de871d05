import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.stats import gamma

from stpm import InputError
from stpm.receiving import (
    Boundary,
    Conditions,
    Endpoint,
    Link,
    Network,
    Segment,
    Simulation,
    least_reduction_pct,
    recovery_days,
)
from validation.random_networks import disagreement, random_simulation, written_out

# Nothing passes between its water and its bed, so a tank has a closed form.
TANK = Segment(
    name="tank",
    area_m2=1e4,
    volume_m3=1e5,
    sediment_depth_m=0.1,
    porosity=0.8,
    particulate_share=0,
    pore_water_share=0,
    volatilization_m_d=0,
    settling_m_d=0,
    resuspension_m_d=0,
    diffusion_m_d=0,
    burial_m_d=1e-5,
)


def tanks(volumes, water, flow=1e3, load=0.0):
    """Tanks in series, with the flow and the load entering the first."""
    names = [str(at) for at in range(len(volumes))]
    segments = [replace(TANK, name=n, volume_m3=v) for n, v in zip(names, volumes, strict=True)]
    segments[0] = replace(segments[0], inflow_m3_d=flow)
    links = [Link(a, b, flow) for a, b in zip(names, [*names[1:], None], strict=True)]
    conditions = Conditions(
        load_ug_d=np.eye(len(names))[0] * load,
        water_ng_l=np.array(water, dtype=float),
        sediment_ng_g=np.zeros(len(names)),
        boundary_ng_l=np.zeros(0),
    )
    return Simulation(Network(segments, links), conditions)


@pytest.mark.parametrize("seed", range(12))
def test_random_network_agrees_with_a_stiff_integrator_and_conserves_mass(seed):
    found = disagreement(random_simulation(seed))
    # The integrator runs at a relative tolerance of 1e-9 for each step.
    assert found.concentration < 1e-6
    assert found.budget < 1e-6
    assert found.mass < 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_recovery_on_a_random_network_is_the_integrators_last_crossing(seed):
    simulation = random_simulation(seed)
    network = simulation.network
    slope, start, dry = written_out(simulation)
    curve = solve_ivp(slope, (0, 1e6), start, "LSODA", dense_output=True, rtol=1e-10, atol=1e-12)
    days = np.geomspace(1e-3, 1e6, 4000)
    count = len(network.segments)
    for medium, row, scale in (("water", 0, 1), ("sediment", count, dry[0])):
        values = curve.sol(days)[row] * scale
        limit = 0.7 * values[-1] + 0.3 * values.max()
        endpoint = Endpoint(medium, limit, [network.segments[0].name])
        if limit < 1.001 * values[-1]:  # the curve only rises
            assert recovery_days(simulation, replace(endpoint, limit=0.99 * limit)) == math.inf
            continue
        last = np.flatnonzero(values > limit)[-1]
        expected = np.interp(limit, values[[last + 1, last]], days[[last + 1, last]])
        # The grid's steps are 0.5% apart, and the finest span searched is 0.001 days.
        assert recovery_days(simulation, endpoint) == pytest.approx(expected, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("gap", [0.5, 1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("volume", [1e3, 1e5, 1e9])
def test_slow_approach_matches_the_closed_form(gap, volume):
    # C = 1 + 9 exp(-t Q / V). Rounding the steady state costs 1e-16 / gap of a time constant.
    days = recovery_days(tanks([volume], [10], load=1e3), Endpoint("water", 1 + gap))
    assert days == pytest.approx(volume / 1e3 * math.log(9 / gap), rel=1e-6)


def test_curve_that_settles_on_the_endpoint_recovers_only_from_below():
    at_limit = Endpoint("water", 1)
    assert recovery_days(tanks([1e5], [10], load=1e3), at_limit) == math.inf
    assert recovery_days(tanks([1e5], [1], load=1e3), at_limit) == 0
    assert recovery_days(tanks([1e5], [0.5], load=1e3), at_limit) == 0
    assert recovery_days(tanks([1e5], [0.5], load=1.001e3), at_limit) == math.inf


@pytest.mark.parametrize("margin", [0.5, 1e-3, 1e-8])
def test_rebound_is_found_however_briefly_it_is_over(margin):
    # The last of 20 equal tanks flushes its own load, then the first tank's arrives as a pulse.
    # Equal tanks have no full set of eigenvectors.
    def exact(day):
        return 5 * math.exp(-day / 100) + 10 * gamma.pdf(day / 100, 20)

    top = brentq(lambda day: exact(day + 0.01) - exact(day - 0.01), 1500, 2500)
    simulation = tanks([1e5] * 20, [10, *[0] * 18, 5])
    over, under = exact(top) * (1 - margin), exact(top) * (1 + margin)
    assert recovery_days(simulation, Endpoint("water", over, ["19"])) == pytest.approx(
        brentq(lambda day: exact(day) - over, top, 1e4), abs=0.01
    )
    assert recovery_days(simulation, Endpoint("water", under, ["19"])) == pytest.approx(
        brentq(lambda day: exact(day) - under, 0, 700), abs=0.01
    )


def test_boundary_that_declines_at_the_flushing_rate():
    # With equal rates k, the solution is C0 k t exp(-k t): it starts under any endpoint.
    rate = -math.log(0.9) / 365
    network = Network([TANK], [Link("tank", "bay", 0, rate * 1e5)], [Boundary("bay", 0.1)])
    none = np.zeros(1)
    conditions = Conditions(
        load_ug_d=none, water_ng_l=none, sediment_ng_g=none, boundary_ng_l=np.ones(1)
    )
    days = recovery_days(Simulation(network, conditions), Endpoint("water", 3 * math.exp(-3)))
    assert days == pytest.approx(3 / rate, rel=1e-8)


def test_least_reduction_matches_the_closed_form():
    simulation, endpoints = tanks([1e5], [10], load=4e3), [Endpoint("water", 1)]
    left = math.exp(-3)  # of the start, after 300 days
    assert least_reduction_pct(simulation, endpoints) == pytest.approx(75)
    assert least_reduction_pct(simulation, endpoints, fixed_ug_d=np.array([500])) == pytest.approx(
        100 * (1 - 500 / 3500)
    )
    assert least_reduction_pct(simulation, endpoints, within_days=300) == pytest.approx(
        100 * (1 - (1 - 10 * left) / (1 - left) / 4)
    )
    assert math.isnan(least_reduction_pct(simulation, endpoints, within_days=200))
    assert math.isnan(least_reduction_pct(simulation, endpoints, fixed_ug_d=np.array([1001])))
    assert least_reduction_pct(simulation, [Endpoint("water", 5)]) == 0


def test_mean_of_water_is_weighted_by_volume():
    simulation = tanks([1e5, 3e5], [8, 0])
    assert Endpoint("water", 1).weights(simulation.network) @ simulation.start == 2


@pytest.mark.parametrize(
    ("segments", "links", "message"),
    [
        ([replace(TANK, inflow_m3_d=100)], [Link("tank", None, 90)], "100 m3/d enters and 90"),
        ([TANK], [], "no way out"),
        ([TANK], [Link("tank", "tnak")], "Did you mean 'tank'"),
        ([TANK], [Link("tank", "tank")], "somewhere else"),
        ([TANK], [Link("tank", None, 0, 5)], "not connected to a boundary"),
        ([TANK, TANK], [], "more than one"),
        ([TANK] * 301, [], "1 to 300"),
    ],
)
def test_impossible_network_is_refused(segments, links, message):
    with pytest.raises(InputError, match=message):
        Network(segments, links)


def test_impossible_values_are_refused():
    with pytest.raises(InputError, match="porosity cannot be 1"):
        replace(TANK, porosity=1)
    with pytest.raises(InputError, match="water_ng_l"):
        tanks([1e5], [math.nan])
    with pytest.raises(InputError, match="no segment 'x'"):
        recovery_days(tanks([1e5], [1]), Endpoint("water", 1, ["x"]))
