"""The tables that describe a waterbody's model: its segments, its links and its mass budget."""

import math
from collections.abc import Sequence

import pandas as pd

from stpm.receiving import Network
from stpm.support.units import SECONDS_PER_DAY
from tributaries.waterbody.scenario import Scenario
from tributaries.waterbody.schema import LinkSettings
from tributaries.waterbody.segments import PROPERTIES, Segments


def segment_properties(segments: Segments, network: Network) -> pd.DataFrame:
    table = segments.values[[*PROPERTIES, "water_ng_l", "sediment_ng_g"]].assign(
        inflow_m3_d=[segment.inflow_m3_d for segment in network.segments],
        derived=["; ".join(segments.derived[name]) for name in segments.names],
        filled=["; ".join(segments.filled[name]) for name in segments.names],
    )
    return table.rename_axis("segment").reset_index()


def link_flows(given: Sequence[LinkSettings], baseline: Network, tmdl: Network) -> pd.DataFrame:
    rows = [
        (
            link.upstream,
            link.downstream,
            link.flow_m3_d / SECONDS_PER_DAY,
            later.flow_m3_d / SECONDS_PER_DAY,
            (exchange_m3_s := link.exchange_m3_d / SECONDS_PER_DAY),
            exchange_m3_s * (keys.distance_m or math.nan) / (keys.cross_section_m2 or math.nan),
        )
        for keys, link, later in zip(given, baseline.links, tmdl.links, strict=True)
    ]
    columns = ["from", "to", "flow_m3_s", "tmdl_flow_m3_s", "exchange_m3_s", "dispersion_m2_s"]
    return pd.DataFrame(rows, columns=columns)


def budget_ug(scenario: Scenario, days: float) -> pd.DataFrame:
    """Return the budget, in which "in" less "out" is "stored". "to sediment" is internal."""
    budget = scenario.simulation.budget(days)
    kinds = [
        ("in", {each.name: days * float(each.allowable_ug_d.sum()) for each in scenario.sources}),
        ("in", budget.gained),
        ("out", budget.exported),
        ("out", budget.lost),
        ("stored", budget.stored),
        ("to sediment", budget.to_sediment),
    ]
    rows = [(kind, term, mass) for kind, masses in kinds for term, mass in masses.items()]
    return pd.DataFrame(rows, columns=["kind", "term", "mass_ug"])
