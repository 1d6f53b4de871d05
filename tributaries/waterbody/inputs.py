"""The loads that enter each segment, from the file's own sources and watersheds."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from stpm.receiving.sources import LAND_DEPOSITION_DELIVERED, delivery_ratio, site_load_ug_d
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError
from stpm.support.tables import Known
from tributaries.waterbody.schema import SourceSettings, WatershedSettings
from tributaries.waterbody.segments import Segments


class Input(NamedTuple):
    """Part of a source's load, and how it is shared among the segments."""

    source: str
    shares: Array
    baseline_ug_d: float
    basis: str
    tmdl_ug_d: float | None = None
    allocation: str | None = None
    """These two come from a tributary study."""


class Inflow(NamedTuple):
    baseline_m3_d: Array
    tmdl_m3_d: Array


def shares_of(
    placement: Mapping[str, float | None] | None, segments: Segments, where: str
) -> Array:
    """Return each segment's share: by the weights that are given, or else by water area."""
    names, area = segments.names, segments["area_m2"]
    if placement is None and len(names) > 1:
        raise InputError(
            where,
            "it does not say which segments it enters.",
            f'Add `segments = "{names[0]}"`, a list of names, a table of weights, or "all".',
        )
    known = Known(names)
    weights = np.zeros(len(names)) if placement else area
    for name, weight in (placement or {}).items():
        at = known.position(name, where, "a segment")
        weights[at] = weight or area[at]
    return weights / float(weights.sum())


def own_input(name: str, given: SourceSettings, segments: Segments, where: str) -> Input | None:
    """Return the load that a source's own keys describe, if they describe one."""
    if not given.given("load", "concentration", "deposition", "soil"):
        return None
    on_water = given.deposition_ug_m2_d is not None and given.land_area_m2 is None
    placement = {} if on_water and given.segments is None else given.segments
    shares = shares_of(placement, segments, where)
    if given.flow_m3_d is not None and given.concentration_ng_l is not None:
        return Input(name, shares, *_carried(given.flow_m3_d, given.concentration_ng_l))
    if given.deposition_ug_m2_d is not None:
        rate = f"{given.deposition_ug_m2_d * units.DAYS_PER_YEAR:.4g} ug/m2/yr"
        if given.land_area_m2 is None:
            if any(weight is not None for weight in (placement or {}).values()):
                problem = "deposition falls on each segment by its area, so it takes no weights."
                raise InputError(where, problem, "List the segments' names.")
            area = float(segments["area_m2"][shares > 0].sum())
            basis = f"{rate} on {area:,.0f} m2 of water"
            return Input(name, shares, given.deposition_ug_m2_d * area, basis)
        delivery = LAND_DEPOSITION_DELIVERED if given.delivery is None else given.delivery
        basis = f"{100 * delivery:.4g}% of {rate} on {given.land_area_m2:,.0f} m2 of land"
        return Input(name, shares, given.deposition_ug_m2_d * given.land_area_m2 * delivery, basis)
    if given.soil_ng_g is not None and given.soil_loss_kg_d is not None:
        area_mi2 = given.drainage_area_mi2
        delivery = delivery_ratio(area_mi2) if area_mi2 else given.delivery or 0
        if not 0 <= delivery <= 1:
            problem = f"the delivery ratio for this drainage area would be {delivery:.2f}."
            raise InputError(where, problem, "Check its unit, or give `delivery` in its place.")
        load = site_load_ug_d(
            soil_ng_g=given.soil_ng_g, soil_loss_kg_d=given.soil_loss_kg_d, delivery=delivery
        )
        lost = f"{given.soil_loss_kg_d * units.DAYS_PER_YEAR:,.5g} kg/yr of soil"
        basis = f"{lost} at {given.soil_ng_g:.4g} ng/g, {delivery:.0%} delivered"
        return Input(name, shares, load, basis)
    return Input(name, shares, given.load_ug_d or 0, "given")


def watershed_inputs(given: WatershedSettings, shares: Array) -> Iterator[Input]:
    """Split a watershed's load by jurisdiction, and each jurisdiction's by its urban share."""
    load, basis = _carried(given.flow_m3_d, given.concentration_ng_l)
    whole = sum(each.share_pct for each in given.jurisdictions)  # 100, but for rounding
    for each in given.jurisdictions:
        parts = ((each.source, 100 - each.urban_pct), (each.urban_source, each.urban_pct))
        for source, percent in parts:
            if source is not None:
                share = each.share_pct / whole * percent / 100
                yield Input(source, shares, share * load, f"{100 * share:.4g}% of {basis}")


def _carried(flow_m3_d: float, concentration_ng_l: float) -> tuple[float, str]:
    basis = f"{flow_m3_d / units.SECONDS_PER_DAY:.4g} m3/s at {concentration_ng_l:.4g} ng/L"
    return flow_m3_d * concentration_ng_l, basis
