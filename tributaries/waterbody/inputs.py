"""The loads and flows that enter each segment, from sources, watersheds and tributary studies."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from stpm.receiving.sources import LAND_DEPOSITION_DELIVERED, delivery_ratio, site_load_ug_d
from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing
from stpm.support.provenance import replay, warn
from stpm.support.tables import Known
from tributaries.documents import read_document
from tributaries.waterbody.schema import SourceSettings, StudySettings, WatershedSettings
from tributaries.waterbody.segments import Segments

if TYPE_CHECKING:
    from tributaries.study.running import Results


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


def study_inputs(
    given: StudySettings,
    folder: Path,
    segments: Segments,
    pollutant: str,
    fed: set[tuple[Path, str]],
    where: str,
) -> tuple[list[Input], Inflow]:
    """Run a tributary study, and return the mean loads and flows that its outlets deliver.

    The study's own margin of safety is left out, because no source may discharge it. `fed` has the
    study file and name of each tributary that is already counted, and gains this study's.
    """
    results, loads, flows = _run(folder / given.file, given.scenario, where)
    model = results.model
    pollutants = Known(model.modeled)
    wanted = pollutants.spelling(given.pollutant or pollutant, f"{where}.pollutant", "in the study")
    loads = loads[loads["pollutant"] == wanted]
    loads = loads.assign(**{key: loads[key] * loads["delivery"] for key in ("baseline", "tmdl")})
    if given.scenario == "tmdl" and model.modeled[wanted].rule is None:
        problem = f"the study sets no TMDL for {wanted}."
        raise InputError(
            where, problem, 'Give it criteria, a target or a rule, or use `scenario = "baseline"`.'
        )

    ends, known = model.watershed(model.tributaries)[0], Known(model.tributaries)
    shares = {
        known.spelling(name, where, "in the study"): shares_of(placement, segments, where)
        for name, placement in (given.tributaries or {}).items()
    } or dict.fromkeys(ends, shares_of(given.segments, segments, where))
    file = results.study.path.resolve()
    outlets, drained = model.watershed(shares)
    if nested := sorted(shares.keys() - set(outlets)):
        problem = (
            f"the water of {listing(nested)} arrives through another tributary that is listed."
        )
        raise InputError(where, problem, "List only the outlets that reach the waterbody.")
    if twice := [name for name in drained if (file, name) in fed]:
        raise InputError(
            where,
            f"an earlier entry already brings the flow and load of {listing(twice)}.",
            "List each tributary once. To divide one among segments, give a table of weights.",
        )
    fed.update((file, name) for name in drained)
    if others := list(pd.Index(model.tributaries).difference(drained, sort=False)):
        warn(f"{where}: `tributaries` leaves out {listing(others)}.")

    to_ug_d = units.factor(str(loads["unit"].iloc[0]), "ug/d", where)
    scenario = {"tmdl": "TMDL", "built": "built sites"}.get(given.scenario, given.scenario)
    basis = f"the {scenario} of {Path(given.file).name}"
    inputs = [
        Input(
            source,
            shares[tributary],
            baseline * to_ug_d,
            basis,
            tmdl * to_ug_d if given.scenario != "baseline" else None,
            allocation,
        )
        for tributary, allocation, source, baseline, tmdl in loads[
            ["tributary", "allocation", "source", "baseline", "tmdl"]
        ].itertuples(index=False)
        if tributary in shares
    ]
    if flows.empty:
        warn(f"{where}: the study is on loading rates, so it brings loads and no water.")
        return inputs, Inflow(*np.zeros((2, len(next(iter(shares.values()))))))
    rule = model.modeled[wanted].tmdl  # a TMDL that is set by a scenario has that scenario's flows
    later = rule.scenario if rule and rule.scenario and given.scenario == "tmdl" else given.scenario
    return inputs, Inflow(*(_flow_m3_d(flows, each, shares) for each in ("baseline", later)))


def _run(path: Path, scenario: str, where: str) -> tuple["Results", pd.DataFrame, pd.DataFrame]:
    """Return a study's results, the loads at its outlets, and its flows.

    For a plan, the loads and flows with its sites in place stand where the TMDL's would.
    """
    from stpm.planning.treatment import by_source
    from tributaries.plan.load import load_plan
    from tributaries.study.load import load_study

    is_plan = "study" in read_document(path)
    if is_plan != (scenario in ("built", "plan")):
        kind, choices = (
            ("plan", '"built" or "plan"') if is_plan else ("study", '"baseline" or "tmdl"')
        )
        raise InputError(f"{where}.scenario", f"{path.name} is a {kind}.", f"Write {choices}.")
    plan = load_plan(path) if is_plan else None
    results = (plan.study if plan else load_study(path)).run(draws=0)
    replay(results.provenance)
    if plan is None:
        return results, results.cumulative, results.flows
    planned, loads = plan.run(), results.cumulative
    at_outlets = by_source([each.at_outlets() for each in planned.loadings[scenario]])
    source = results.model.drainage.names("source").get_indexer(pd.Index(loads["source"]))
    treated = at_outlets[loads["tributary"].cat.codes, loads["pollutant"].cat.codes, source]
    return results, loads.assign(tmdl=treated), pd.concat([results.flows, planned.flows])


def _flow_m3_d(flows: pd.DataFrame, scenario: str, shares: Mapping[str, Array]) -> Array:
    means = flows[flows["scenario"] == scenario].set_index("tributary")["mean"].to_dict()
    to_m3_d = units.factor(str(flows["unit"].iloc[0]), "m3/d")
    return np.asarray(sum(means[name] * to_m3_d * share for name, share in shares.items()))


def _carried(flow_m3_d: float, concentration_ng_l: float) -> tuple[float, str]:
    basis = f"{flow_m3_d / units.SECONDS_PER_DAY:.4g} m3/s at {concentration_ng_l:.4g} ng/L"
    return flow_m3_d * concentration_ng_l, basis
