"""A network's loads as the report and the terminal show them: at the outlets, and delivered."""

import numpy as np
import pandas as pd

from stpm.model import ModelResults
from stpm.network import delivered_to_end
from stpm.tmdl import ModeledPollutant

RECEIVING_WATER = "Receiving water"


def is_routed(pollutant: ModeledPollutant) -> bool:
    """Return whether a load can differ between where it enters and where it ends up."""
    return pollutant.drainage.is_network or has_losses(pollutant)


def has_losses(pollutant: ModeledPollutant) -> bool:
    return bool((pollutant.baseline.delivered_onward < 1).any())


def outlet_loads(results: ModelResults, pollutant: ModeledPollutant) -> pd.DataFrame:
    """Return a row of annual loads for each `tributary`, with the one `downstream` of it.

    `baseline` and `allocated` (WLA + LA) are at its outlet, and `local_baseline` and
    `local_allocated` are its own. `delivery` is the fraction at its outlet that reaches the next,
    and `delivered` the fraction that reaches the receiving water.
    """
    drainage = pollutant.drainage
    local = results.summary[results.summary["pollutant"] == pollutant.name]
    reaching = results.cumulative[results.cumulative["pollutant"] == pollutant.name]
    totals = reaching.groupby("tributary", observed=False)[["baseline", "tmdl"]].sum()
    delivery = pollutant.baseline.delivered_onward
    return pd.DataFrame(
        {
            "tributary": drainage.tributaries,
            "downstream": np.append(drainage.tributaries, RECEIVING_WATER)[drainage.downstream],
            "local_baseline": local["baseline"].to_numpy(),
            "local_allocated": (local["wla"] + local["la"]).to_numpy(),
            "baseline": totals["baseline"].to_numpy(),
            "allocated": totals["tmdl"].to_numpy() if pollutant.rule else np.nan,
            "delivery": delivery,
            "delivered": delivered_to_end(drainage.downstream, delivery),
        }
    )


def delivered_by_source(results: ModelResults, pollutant: ModeledPollutant) -> pd.DataFrame:
    """Return each `allocation` and `source`, with the `baseline` and `tmdl` loads delivered."""
    rows = results.cumulative
    rows = rows[(rows["pollutant"] == pollutant.name) & rows["downstream"].isna()]
    loads = rows[["baseline", "tmdl"]].mul(rows["delivery"], axis=0)
    return loads.groupby([rows["allocation"], rows["source"]]).sum(min_count=1).reset_index()
