"""Runs the study's model with sets of practices in place, and checks the criteria again."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from stpm.engine import Engine
from stpm.loading import Loading
from stpm.planning.treatment import Treatment
from stpm.results import Tables

NO_PRACTICES, BUILT, PLAN = SCENARIOS = ("no practices", "built", "plan")


def stream_tables(
    treatment: Treatment, loadings: Mapping[str, Sequence[Loading]]
) -> dict[str, pd.DataFrame]:
    """Return the study's criteria and flows tables, given each scenario's loadings."""
    engine, pollutants = Engine(), treatment.pollutants
    tables = Tables(treatment.drainage, pollutants, list(loadings), allocation_of=[])
    checks = []
    for at, pollutant in enumerate(pollutants):
        runs = (engine.assess(pollutant.applied_criteria, [e[at]], None) for e in loadings.values())
        checks.append(np.hstack([each.checks for each in runs]))
    return {
        "criteria": tables.criteria(checks).drop(columns=["worst_start", "worst_end"]),
        "flows": tables.flows(engine.flow_cfs([each[0] for each in loadings.values()])),
    }
