"""Runs the study's model with sets of practices in place, and checks the criteria again."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.engine import Engine
from stpm.loading import Loading
from stpm.planning.treatment import Treatment
from stpm.results import Tables

NO_PRACTICES, BUILT, PLAN = SCENARIOS = ("no practices", "built", "plan")


class StreamTables(NamedTuple):
    criteria: pd.DataFrame
    flows: pd.DataFrame


def check_streams(treatment: Treatment, loadings: Mapping[str, Sequence[Loading]]) -> StreamTables:
    """Return the study's criteria and flows tables, given each scenario's loadings."""
    engine, pollutants = Engine(), treatment.pollutants
    tables = Tables(treatment.drainage, pollutants, list(loadings), allocation_of=[])
    checks = [
        np.hstack(
            [
                engine.assess(pollutant.applied_criteria, [each[at]], None).checks
                for each in loadings.values()
            ]
        )
        for at, pollutant in enumerate(pollutants)
    ]
    criteria = tables.criteria(checks).drop(columns=["worst_start", "worst_end"])
    return StreamTables(
        criteria, tables.flows(engine.flow_cfs([each[0] for each in loadings.values()]))
    )
