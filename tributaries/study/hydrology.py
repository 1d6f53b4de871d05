"""The [hydrology] blocks: daily storm flow and base flow for each segment and cover."""

from typing import Any

import pandas as pd

import hydrology_inputs
from stpm.support.errors import InputError
from stpm.support.progress import advance
from tributaries.documents import validate
from tributaries.study.context import Context
from tributaries.study.schema import HydrologyFile


def load_hydrology(
    context: Context,
) -> tuple[dict[tuple[str, str], pd.DataFrame | None] | None, pd.DataFrame]:
    """Return the daily flows, and the water balance of each entry that the land model simulated."""
    blocks = context.settings.hydrology
    if blocks is None:
        return None, pd.DataFrame()
    entries = [(segment, *entry) for segment, block in blocks.items() for entry in block.items()]
    flows: dict[tuple[str, str], pd.DataFrame | None] = {}
    balances = []
    for done, (segment, cover, entry) in enumerate(entries):
        advance("Hydrology", done, len(entries))
        flows[segment, cover] = None
        with context.faults.catching():
            keys = ("hydrology", segment, cover)
            if _names_a_file(context, entry):
                flows[segment, cover] = _read(context, entry, keys)
            else:
                flows[segment, cover], balance = _simulate(context, entry, keys)
                balances.append({"segment": segment, "cover": cover, **balance, "unit": "in/yr"})
    advance("Hydrology", len(entries), len(entries))
    return flows, pd.DataFrame(balances)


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
