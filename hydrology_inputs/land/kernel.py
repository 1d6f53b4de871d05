"""The hourly water budget, compiled by numba on first use and cached on disk.

The equations are those of sections PWATER and IWATER in the HSPF User's Manual (Bicknell and
others, release 12), as in docs/method/land-model.md. Depths are inches, rates are inches an
hour, and the names are HSPF's: parameters in capitals, storages and fluxes in lower case.

This file calls no compiled function of another, because numba's cache would miss a change to it.
"""

import math
from typing import NamedTuple

import numpy as np

from stpm.support.arrays import Array
from stpm.support.compiling import compiled

COLUMNS = ("runoff", "interflow", "baseflow", "evapotranspiration", "deep_loss", "storage")
"""Each day's totals, and the water held at its end."""

# The integral of the upper zone's inflow function, against UZS/UZSN.
_UPPER_RATIO = np.array([0, 1.25, 1.5, 1.75, 2, 2.1, 2.2, 2.25, 2.5, 4])
_UPPER_INTEGRAL = np.array([0, 1.29, 1.58, 1.92, 2.36, 2.81, 3.41, 3.8, 7.1, 3478])


class PerviousDays(NamedTuple):
    """`Pervious` as the compiled code takes it: a monthly parameter has a value for each day."""

    LZSN: float
    INFILT: float
    LSUR: float
    SLSUR: float
    AGWRC: float
    KVARY: float
    INFEXP: float
    INFILD: float
    DEEPFR: float
    BASETP: float
    AGWETP: float
    RTOPFG: int
    UZFG: int
    CEPSC: Array
    UZSN: Array
    NSUR: Array
    INTFW: Array
    IRC: Array
    LZETP: Array
    CEPS: float
    SURS: float
    UZS: float
    IFWS: float
    LZS: float
    AGWS: float
    GWVS: float


class ImperviousDays(NamedTuple):
    """`Impervious` as the compiled code takes it."""

    LSUR: float
    SLSUR: float
    RTOPFG: int
    NSUR: Array
    RETSC: Array
    RETS: float
    SURS: float


@compiled
def _plane(nsur: float, lsur: float, slsur: float) -> tuple[float, float]:
    """Return DEC and SRC, the overland flow plane's detention and outflow coefficients."""
    resistance = nsur * lsur / math.sqrt(slsur)
    return 0.00982 * resistance**0.6, 1020 / resistance


@compiled
def _outflow(held: float, equilibrium: float, src: float, power: float) -> tuple[float, float]:
    """Return the plane's outflow at a storage, and its derivative."""
    rising = held < equilibrium
    cube = (held / equilibrium) ** 3 if rising else 1.0
    depth = held * (1 + 0.6 * cube)
    scale = src * depth ** (power - 1)
    return scale * depth, scale * power * (1 + 2.4 * cube if rising else 1.6)


@compiled
def _runoff(
    water: float, surs: float, plane: tuple[float, float], rtopfg: int, power: float
) -> float:
    """Return how much of the `water` on the surface runs off; `surs` was there an hour ago."""
    if water <= 0.0002:
        return water
    dec, src = plane
    equilibrium = dec * (water - surs) ** 0.6 if water > surs else 0.0
    if rtopfg == 1:
        return min(water, _outflow((surs + water) / 2, equilibrium, src, power)[0])
    # Solve held + outflow(held) = water. The curve has a corner at the equilibrium storage,
    # which Newton's method could circle forever, so each step is kept inside a bracket.
    low, high, held = 0.0, water, water
    for _ in range(100):
        outflow, slope = _outflow(held, equilibrium, src, power)
        excess = held + outflow - water
        if abs(excess) < 1e-12 * water:
            break
        low, high = (low, held) if excess > 0 else (held, high)
        held -= excess / (1 + slope)
        if not low < held < high:
            held = (low + high) / 2
    return water - held


@compiled
def _above(supply: float, low: float, high: float) -> float:
    """Return the supply that exceeds a capacity spread evenly over the land from low to high."""
    if supply <= low:
        return 0.0
    if supply > high:
        return supply - (low + high) / 2
    return (supply - low) ** 2 / (2 * (high - low))


@compiled
def _lookup(x: float, xs: Array, ys: Array) -> float:
    """Interpolate in a table, carrying its last line on past the end."""
    at = 1
    while at < len(xs) - 1 and x > xs[at]:
        at += 1
    return float(ys[at - 1] + (x - xs[at - 1]) * (ys[at] - ys[at - 1]) / (xs[at] - xs[at - 1]))


@compiled
def _upper_share(direct: float, uzrat: float, uzsn: float, uzfg: int) -> float:
    """Return the share of the water that did not infiltrate which the upper zone catches."""
    if uzfg == 0:
        integral = _lookup(uzrat, _UPPER_RATIO, _UPPER_INTEGRAL) + direct / uzsn
        uzi = uzsn * (_lookup(integral, _UPPER_INTEGRAL, _UPPER_RATIO) - uzrat)
        return min(max(uzi / direct, 0.0), 1.0)
    if uzrat < 2:
        return 1 - uzrat / 2 * math.pow(4 - uzrat, uzrat - 3)
    return math.pow(2 * uzrat - 2, 3 - 2 * uzrat)


@compiled
def _lower_share(lzrat: float) -> float:
    """Return the share of infiltration and percolation that stays in the lower zone."""
    if lzrat <= 1:
        index = 2.5 - 1.5 * lzrat
        return 1 - lzrat * math.pow(1 + index, -index)
    index = 1.5 * lzrat - 0.5
    return math.pow(1 + index, -index)


@compiled
def _lower_demand(pet: float, lzetp: float, lzrat_at_midnight: float) -> float:
    """Return the part of the remaining PET that roots can draw from the lower zone."""
    if lzetp >= 1:
        return pet
    opportunity = 0.25 / (1 - lzetp) * lzrat_at_midnight / 24
    demand = opportunity / 2 if pet > opportunity else pet * (1 - pet / (2 * opportunity))
    return demand * min(2 * lzetp, 1.0)


@compiled
def pervious_budget(land: PerviousDays, rain: Array, pet: Array, inffac: Array) -> Array:
    """Run PWATER. Shapes: the inputs (day, hour); the result (day, COLUMNS).

    `inffac` is the share of INFILT that frozen ground leaves.
    """
    ceps, surs, uzs, ifws = land.CEPS, land.SURS, land.UZS, land.IFWS
    lzs, agws, gwvs = land.LZS, land.AGWS, land.GWVS
    kgw = 1 - land.AGWRC ** (1 / 24)
    lzfrac, lzrat_of_lzfrac, lzrat_at_midnight = 0.0, -1.0, 0.0
    totals = np.zeros((len(rain), len(COLUMNS)))
    for day in range(len(rain)):
        uzsn = land.UZSN[day]
        plane = _plane(land.NSUR[day], land.LSUR, land.SLSUR)
        kifw = -math.log(land.IRC[day]) / 24
        ifwk2 = 1 - math.exp(-kifw)
        ifwk1 = 1 - ifwk2 / kifw
        for hour in range(24):
            # Interception.
            ceps += rain[day, hour]
            cepo = max(ceps - land.CEPSC[day], 0.0)
            ceps -= cepo

            # The surface: infiltration, upper zone, interflow and runoff share what is there.
            lzrat, uzrat = lzs / land.LZSN, uzs / uzsn
            infilt = land.INFILT * inffac[day, hour]
            supply = cepo + surs
            direct = uzi = ifwi = water = 0.0
            if supply > 0:
                mean = infilt / lzrat**land.INFEXP
                low, high = (2 - land.INFILD) * mean, land.INFILD * mean
                direct = _above(supply, low, high)
                if direct > 0:
                    share = _upper_share(direct, uzrat, uzsn, land.UZFG)
                    # Past 2**100 all of it is interflow already, and the power would overflow.
                    ratio = max(1.0001, land.INTFW[day] * 2 ** min(lzrat, 100.0))
                    surface = _above(supply, ratio * low, ratio * high)
                    uzi = direct * share
                    ifwi, water = (direct - surface) * (1 - share), surface * (1 - share)
            suro = _runoff(water, surs, plane, land.RTOPFG, 1.667)
            surs = water - suro

            # Interflow.
            if ifwi + ifws > 0.00002:
                ifwo = ifwk1 * ifwi + ifwk2 * ifws
                ifws += ifwi - ifwo
            else:
                uzs += ifwi + ifws
                ifwo = ifws = 0.0

            # The upper and lower zones.
            uzs += uzi
            perc = 0.0
            if uzrat - lzrat > 0.01:
                perc = min(0.1 * infilt * uzsn * (uzrat - lzrat) ** 3, uzs)
            uzs -= perc
            descending = perc + (supply - direct)
            if descending > 0 and abs(lzrat - lzrat_of_lzfrac) > 0.02:
                lzfrac, lzrat_of_lzfrac = _lower_share(lzrat), lzrat
            lzs += lzfrac * descending

            # Groundwater.
            igwi = (1 - lzfrac) * descending * land.DEEPFR
            agwi = (1 - lzfrac) * descending - igwi
            gwvs += agwi
            if hour == 0:
                gwvs = 0.97 * gwvs if gwvs > 0.0001 else 0.0
            agwo = min(kgw * max(1 + land.KVARY * gwvs, 0.0) * agws, agws + agwi)
            agws = agws + agwi - agwo

            # Evapotranspiration, from each store in turn.
            left = pet[day, hour]
            baset = min(land.BASETP * left, agwo)
            agwo, left = agwo - baset, left - baset
            cepe = min(left, ceps)
            ceps, left = ceps - cepe, left - cepe
            uzet = min(left * min(uzs / (2 * uzsn), 1.0), uzs) if uzs > 0.001 else 0.0
            uzs, left = uzs - uzet, left - uzet
            agwet = min(land.AGWETP * left, agws)
            agws, gwvs, left = agws - agwet, gwvs - agwet, left - agwet
            if hour == 0:
                lzrat_at_midnight = lzs / land.LZSN
            demand = _lower_demand(left, land.LZETP[day], lzrat_at_midnight)
            lzet = min(demand, max(lzs - 0.02, 0.0))
            lzs -= lzet

            totals[day, 0] += suro
            totals[day, 1] += ifwo
            totals[day, 2] += agwo
            totals[day, 3] += baset + cepe + uzet + agwet + lzet
            totals[day, 4] += igwi
        totals[day, 5] = ceps + surs + uzs + ifws + lzs + agws
    return totals


@compiled
def impervious_budget(land: ImperviousDays, rain: Array, pet: Array) -> Array:
    """Run IWATER. Shapes: rain and pet (day, hour); the result (day, COLUMNS)."""
    rets, surs = land.RETS, land.SURS
    power = 1.67 if land.RTOPFG == 1 else 1.667  # HSPF rounds 5/3 differently in this one place
    totals = np.zeros((len(rain), len(COLUMNS)))
    for day in range(len(rain)):
        plane = _plane(land.NSUR[day], land.LSUR, land.SLSUR)
        for hour in range(24):
            rets += rain[day, hour]
            reto = max(rets - land.RETSC[day], 0.0)
            rets -= reto
            water = reto + surs
            suro = _runoff(water, surs, plane, land.RTOPFG, power)
            surs = water - suro
            impev = min(rets, pet[day, hour])
            rets -= impev
            totals[day, 0] += suro
            totals[day, 3] += impev
        totals[day, 5] = rets + surs
    return totals


@compiled
def through_channel(inflow: Array, hours: float) -> tuple[Array, Array]:
    """Pass daily flows, (day, flow), through a linear store, which is not part of HSPF.

    The store holds `hours` of its outflow, starts empty, and is fed evenly through each day.
    Return the outflow, and all that is in the store at each day's end.
    """
    stored_share = math.exp(-24 / hours)
    inflow_share = hours / 24 * (1 - stored_share)
    outflow, held = np.empty_like(inflow), np.zeros(len(inflow))
    for flow in range(inflow.shape[1]):
        before = 0.0
        for day in range(len(inflow)):
            after = stored_share * before + inflow_share * inflow[day, flow]
            outflow[day, flow] = before + inflow[day, flow] - after
            held[day] += after
            before = after
    return outflow, held
