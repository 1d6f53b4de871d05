"""The [hydrology] blocks: daily storm flow and base flow for each segment and cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import hydrology_inputs
from stpm.support.arrays import Array
from stpm.support.errors import InputError
from stpm.support.progress import advance
from stpm.support.tables import Known, key_of
from tributaries.documents import validate
from tributaries.study.context import Context
from tributaries.study.schema import HydrologyFile

PATHS = ("storm", "base")


@dataclass(frozen=True)
class Hydrology:
    segments: Known
    covers: dict[str, Known]
    depth_in: dict[tuple[str, str], Array]
    """(path, day), by segment and the `key_of` a cover. An entry with a fault is absent."""
    water_balance: pd.DataFrame
    """A row for each entry that the built-in land model simulated."""


def load_hydrology(context: Context) -> Hydrology | None:
    blocks = context.settings.hydrology
    if blocks is None:
        return None
    entries = [(segment, *entry) for segment, block in blocks.items() for entry in block.items()]
    depth_in, balances = {}, []
    for done, (segment, cover, entry) in enumerate(entries):
        advance("Hydrology", done, len(entries))
        with context.faults.catching():
            keys = ("hydrology", segment, cover)
            if _names_a_file(context, entry):
                daily = _read(context, entry, keys)
            else:
                daily, balance = _simulate(context, entry, keys)
                balances.append({"segment": segment, "cover": cover, **balance, "unit": "in/yr"})
            if daily is not None:
                storm = daily["runoff"] + daily["interflow"]
                depth_in[segment, key_of(cover)] = np.array([storm, daily["baseflow"]], np.float64)
    advance("Hydrology", len(entries), len(entries))
    return Hydrology(
        segments=context.known(blocks, "hydrology"),
        covers={name: context.known(block, "hydrology", name) for name, block in blocks.items()},
        depth_in=depth_in,
        water_balance=pd.DataFrame(balances),
    )


def _names_a_file(context: Context, entry: dict[str, Any]) -> bool:
    """Tell an entry that reads a file from one for the land model, even if `file` is forgotten."""
    simulated = context.settings.weather is not None or any(
        key in ("preset", "uci") or key.isupper() for key in entry
    )
    return "file" in entry or not simulated


def _read(context: Context, entry: dict[str, Any], keys: tuple[str, ...]) -> pd.DataFrame | None:
    settings = validate(HydrologyFile, entry, context.path.name, *keys)
    if context.days is None:
        return None
    return hydrology_inputs.read_hydrology(
        context.file(settings.file),
        start=context.days[0].date(),
        end=context.days[-1].date(),
        **settings.model_dump(exclude={"file"}),
    )


def _simulate(
    context: Context, entry: dict[str, Any], keys: tuple[str, ...]
) -> tuple[pd.DataFrame | None, dict[str, float]]:
    from tributaries.study.simulated import ModelEntry, check_entry, simulate_entry

    settings, where = validate(ModelEntry, entry, context.path.name, *keys), context.place(*keys)
    if context.weather is not None:
        found = simulate_entry(settings, context.weather, study=context.path, where=where)
        return found.daily, found.balance
    check_entry(settings, study=context.path, where=where)
    if context.settings.weather is None:
        raise InputError(
            context.place("weather"),
            "the built-in land model needs weather, and the study has none.",
            "Add a [weather] table, or give every hydrology entry a `file`.",
        )
    return None, {}
