"""The hourly snow pack by degree-days, compiled by numba on first use and cached on disk.

The equations are those of section SNOW with SNOPFG = 1 in the HSPF User's Manual (Bicknell and
others, release 12.2), as in docs/method/land-model.md. Depths are inches of water,
temperatures are degF, and heat is counted in the inches of ice that it would melt. The names are
HSPF's: parameters in capitals, storages and fluxes in lower case.

    packf   frozen water, ice included      neghts  heat needed to bring the pack to 32 degF
    packi   the part of packf that is ice   covinx  the packf that now covers all the land
    packw   liquid water held               snocov  the share of the land that is covered
    pdepth  the depth of the pack           xlnmlt  water that the ground can still freeze

This file calls no compiled function of another, because numba's cache would miss a change to it.
"""

from typing import NamedTuple

import numpy as np

from stpm.support.arrays import Array
from stpm.support.compiling import compiled

COLUMNS = ("snowfall", "melt", "yield", "snow_catch", "snow_cover_gain", "pack", "ice", "cover")
"""Each day's totals, and from `pack` on the state at its end. `snow_catch` is what SNOWCF adds."""

_FREEZING_F = 32.0
_HEAT_PER_DEGREE = 0.00695  # to warm an inch of ice by 1 degF
_LEAST_PACK = 1e-12  # inches; a thinner pack would round to zero in a divisor


class SnowDays(NamedTuple):
    """`Snow` as the compiled code takes it: KMELT has a value for each day."""

    SNOWCF: float
    COVIND: float
    KMELT: Array
    TBASE: float
    TSNOW: float
    RDCSN: float
    MWATER: float
    MGMELT: float
    ICEFG: int
    FZG: float
    FZGL: float
    FOREST: float
    PETMAX: float
    PETMIN: float
    PACKSNOW: float
    PACKICE: float
    PACKWATER: float
    RDENPF: float
    PAKTMP: float
    COVINX: float
    XLNMLT: float


@compiled
def _liquid_capacity(packf: float, pdepth: float, mwater: float) -> float:
    """Return the liquid water that the pack can hold, which falls as it turns to ice."""
    if packf <= 0:
        return 0.0
    density = packf / pdepth
    return mwater * packf * (max(3 - 3.33 * density, 0.0) if density > 0.6 else 1.0)


@compiled
def _pet_share(snow: SnowDays, snocov: float, airtmp: float) -> float:
    """Return the share of PET that is left by snow cover and by cold."""
    share = 1 - snocov * (1 - snow.FOREST)
    if airtmp < snow.PETMAX:
        return 0.0 if airtmp < snow.PETMIN else min(share, 0.5)
    return share


@compiled
def snow_budget(
    snow: SnowDays, precipitation: Array, pet: Array, temperature_f: Array
) -> tuple[Array, Array, Array, Array]:
    """Run SNOW on weather of the shape (day, hour).

    Return what the land beneath gets in each hour: its water, its PET and the share of INFILT
    that frozen ground leaves; and then the pack's own budget, (day, COLUMNS).
    """
    packf, packi, packw = snow.PACKSNOW + snow.PACKICE, snow.PACKICE, snow.PACKWATER
    packf = max(packf, _LEAST_PACK) if packf > 0 else 0.0
    pdepth = packf / snow.RDENPF
    neghts = _HEAT_PER_DEGREE * packf * max(_FREEZING_F - snow.PAKTMP, 0.0)
    covinx, xlnmlt = (snow.COVINX, snow.XLNMLT) if packf > 0 else (snow.COVIND / 10, 0.0)
    snocov = min(packf / covinx, 1.0)
    kmelt, frost_is_due = snow.KMELT[0], True
    supply, pet_left, inffac = np.empty_like(pet), np.empty_like(pet), np.empty_like(pet)
    totals = np.zeros((len(pet), len(COLUMNS)))
    for day in range(len(pet)):
        for hour in range(24):
            # Rain or snow.
            airtmp, fallen = temperature_f[day, hour], precipitation[day, hour]
            snowf, rainf = (snow.SNOWCF * fallen, 0.0) if airtmp < snow.TSNOW else (0.0, fallen)
            prain = melt = wyield = 0.0

            if packf > 0 or snowf > 0:
                if hour == 0:  # as in HSPF, a pack that forms later in the day keeps the old value
                    kmelt = snow.KMELT[day]
                if packf == 0 or hour < 6:
                    frost_is_due = True

                # New snow, and rain on the pack.
                if snowf > 0:
                    packf = max(packf + snowf, _LEAST_PACK)
                    pdepth += snowf / (snow.RDCSN + (max(airtmp, 0.0) / 100) ** 2)
                    if packf > covinx:
                        covinx = min(packf, snow.COVIND)
                prain = snocov * rainf

                # Settling.
                if packf / pdepth < 0.55:
                    pdepth *= 1 - 0.00002 * pdepth * (0.55 - packf / pdepth)

                # Heat from the air and from rain. A loss of heat cools the pack.
                from_air = kmelt * (airtmp - snow.TBASE) / 24
                heat = snocov * (from_air + rainf * (airtmp - _FREEZING_F) / 144)
                paktmp = _FREEZING_F - neghts / (_HEAT_PER_DEGREE * packf)
                if heat < 0 and paktmp > airtmp:
                    coldest = _HEAT_PER_DEGREE * packf / 2 * (_FREEZING_F - airtmp)
                    neghts = min(neghts + 0.0007 * (paktmp - airtmp), coldest)
                heat = max(heat, 0.0)

                # A cold pack is warmed first, by that heat and then by rain that freezes in it.
                frozen_rain = 0.0
                if neghts > 0:
                    warming = min(heat, neghts)
                    heat, neghts = heat - warming, neghts - warming
                    frozen_rain = min(prain, neghts)
                    packf, neghts = packf + frozen_rain, neghts - frozen_rain
                    if prain > 0:
                        pdepth = max(pdepth, packf)

                # Melt. Ice melts last.
                melt = min(heat, packf)
                pdepth *= 1 - melt / packf
                packf -= melt
                packi = min(packi, packf)

                # The pack yields the liquid that it cannot hold.
                packw += melt + prain - frozen_rain
                capacity = _liquid_capacity(packf, pdepth, snow.MWATER)
                if packw - capacity > 0.01:
                    wyield, packw = packw - capacity, capacity

                # Bare ground freezes once a day, from 06:00, and turns yield to ice.
                if snow.ICEFG == 1:
                    if frost_is_due and hour >= 6:
                        frost_is_due = False
                        if snocov < 1:
                            xlnmlt = max(xlnmlt, 0.01 * (_FREEZING_F - airtmp))
                    ice = min(wyield, xlnmlt)
                    wyield, xlnmlt = wyield - ice, xlnmlt - ice
                    packf, packi, pdepth = packf + ice, packi + ice, pdepth + ice

                # Melt by heat from the ground.
                gmelt = snow.MGMELT / 24 * max(1 - 0.03 * (_FREEZING_F - paktmp), 0.19)
                if packf <= gmelt:
                    wyield += packf + packw
                    packf = packw = 0.0
                else:
                    pdepth, neghts = pdepth * (1 - gmelt / packf), neghts * (1 - gmelt / packf)
                    packf, packw, packi = packf - gmelt, packw + gmelt, max(packi - gmelt, 0.0)

                # The last trace of a pack melts at once.
                if packf <= 0.005:
                    melt, wyield = melt + packf, wyield + packf + packw
                    packf = packi = packw = pdepth = neghts = xlnmlt = 0.0
                    covinx = snow.COVIND / 10
                snocov = min(packf / covinx, 1.0)

            # The land beneath. HSPF splits the rain again here, by the new cover, so it counts
            # a little of it twice as a pack shrinks. That gain is kept, and is reported.
            supply[day, hour] = (1 - snocov) * rainf + wyield
            pet_left[day, hour] = pet[day, hour] * _pet_share(snow, snocov, airtmp)
            inffac[day, hour] = max(1 - snow.FZG * packi, snow.FZGL) if snow.ICEFG == 1 else 1.0

            totals[day, 0] += snowf
            totals[day, 1] += melt
            totals[day, 2] += wyield
            totals[day, 3] += snowf + rainf - fallen
            totals[day, 4] += prain - snocov * rainf
        totals[day, 5], totals[day, 6], totals[day, 7] = packf + packw, packi, snocov
    return supply, pet_left, inffac, totals
