"""The [hydrology] blocks: daily storm flow and base flow for each segment and cover."""

from typing import TYPE_CHECKING, Any

import pandas as pd

import hydrology_inputs
from stpm.support.errors import InputError
from stpm.support.progress import advance
from tributaries.study.context import Context
from tributaries.study.schema import HydrologyFile
from tributaries.study.simple import simple_flows

if TYPE_CHECKING:
    from tributaries.study.simulated import SimulatedEntries, SimulatedEntry


def load_hydrology(
    context: Context,
) -> tuple[dict[tuple[str, str], pd.DataFrame | float | None] | None, "SimulatedEntries"]:
    """Return the daily flows, and the entries that the land model simulated."""
    blocks = context.settings.hydrology
    if blocks is None:
        return None, {}
    entries = [(segment, *entry) for segment, block in blocks.items() for entry in block.items()]
    flows: dict[tuple[str, str], pd.DataFrame | float | None] = {}
    simulated: SimulatedEntries = {}
    for done, (segment, cover, entry) in enumerate(entries):
        advance("Hydrology", done, len(entries))
        flows[segment, cover] = None
        with context.errors.catching():
            keys = ("hydrology", segment, cover)
            if "method" in entry:
                flows[segment, cover] = simple_flows(context, entry, keys)
            elif _names_a_file(context, entry):
                flows[segment, cover] = _read(context, entry, keys)
            elif found := _simulate(context, entry, keys):
                flows[segment, cover], simulated[segment, cover] = found.result.daily, found
    advance("Hydrology", len(entries), len(entries))
    return flows, simulated


def _names_a_file(context: Context, entry: dict[str, Any]) -> bool:
    """Tell an entry that reads a file from one for the land model, even if `file` is forgotten."""
    simulated = context.settings.weather is not None or any(
        key in ("preset", "uci") or key.isupper() for key in entry
    )
    return "file" in entry or not simulated


def _read(context: Context, entry: dict[str, Any], keys: tuple[str, ...]) -> pd.DataFrame | None:
    settings = context.validate(HydrologyFile, entry, *keys)
    if context.days is None:
        return None
    return hydrology_inputs.read_hydrology(
        context.file(settings.file),
        start=context.period[0],
        end=context.period[1],
        **settings.model_dump(exclude={"file"}),
    )


def _simulate(
    context: Context, entry: dict[str, Any], keys: tuple[str, ...]
) -> "SimulatedEntry | None":
    from tributaries.study.simulated import ModelEntry, check_entry, simulate_entry

    settings, where = context.validate(ModelEntry, entry, *keys), context.place(*keys)
    if (weather := context.weather(segment=keys[1])) is not None:
        fitted = any(keys[1] in each.segments for each in context.settings.calibration)
        return simulate_entry(settings, weather, study=context.path, where=where, calibrated=fitted)
    check_entry(settings, study=context.path, where=where)
    if context.settings.weather is None:
        raise InputError(
            context.place("weather"),
            "the built-in land model needs weather, and the study has none.",
            "Add a [weather] table, or give every hydrology entry a `file`.",
        )
    return None
