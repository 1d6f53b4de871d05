"""The loads and flows that a tributary study, or a plan, delivers to a waterbody."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stpm.support import units
from stpm.support.arrays import Array
from stpm.support.errors import InputError, listing
from stpm.support.provenance import replay, warn
from stpm.support.tables import Known
from tributaries.documents import read_document
from tributaries.waterbody.inputs import Inflow, Input, shares_of
from tributaries.waterbody.schema import StudySettings
from tributaries.waterbody.segments import Segments

if TYPE_CHECKING:
    from tributaries.study.running import Results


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
