"""The hydrology entries that the built-in land model simulates."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import ConfigDict, Field

from hydrology_inputs import land
from hydrology_inputs.land.model import MAX_CHANNEL_HOURS, Operation
from hydrology_inputs.land.parameters import (
    LIMITS,
    SNOW_ON_SOIL,
    SNOW_PARAMETERS,
    SURFACES,
    Land,
    Pervious,
    Snow,
    build,
)
from hydrology_inputs.land.presets import find_preset
from stpm.support.errors import (
    ErrorList,
    InputError,
    counted,
    listing,
    located,
    nearest,
    suggestion,
)
from stpm.support.provenance import warn
from tributaries.documents import FileName, Section
from tributaries.study.weather import Number, Weather

SHORT_WARM_UP_DAYS = 90


class ModelEntry(Section):
    """One cover's flows, simulated from `[weather]` by the built-in land model.

    Give one of `preset`, `uci` and `surface`. Any further key is a [land
    parameter](land-parameters.md) that replaces their value, as in
    `{ preset = "bay-dc-turf", LZSN = 8 }`.
    """

    model_config = ConfigDict(extra="allow")

    preset: str | None = None
    """A published set of parameters: `bay-dc-` or `bay-montgomery-`, followed by `impervious`,
    `turf` or `forest`. These are the Chesapeake Bay Program's Phase 5.3.2 values for the District
    of Columbia and Montgomery County, Maryland. Anywhere else, calibrate them to a gauge first."""
    uci: FileName | None = None
    """An HSPF UCI file to take the parameters from. Its starting storages apply at the start of the
    warm-up."""
    operation: str | None = None
    """The operation in that file, such as `"PERLND 101"` or `"IMPLND 1"`."""
    surface: Literal["pervious", "impervious"] | None = None
    """The kind of land, for an entry that gives its own parameters."""
    channel_hours: Number = Field(default=0.0, ge=0, le=MAX_CHANNEL_HOURS)
    """Passes the daily flows through a linear reservoir that holds this many hours of its outflow.
    It is not HSPF's routing: every tributary that uses the entry has the same delay."""

    @property
    def stated(self) -> set[str]:
        """The parameters that the entry gives itself."""
        return {key.upper() for key in self.model_extra or {}} | (
            self.model_fields_set & {"channel_hours"}
        )


@dataclass(frozen=True, eq=False)
class SimulatedEntry:
    """What one segment and cover was simulated from, and what came of it."""

    settings: ModelEntry
    operation: Operation
    weather: Weather
    result: land.Simulated


SimulatedEntries = dict[tuple[str, str], SimulatedEntry]
"""By segment and cover, as the study file spells them."""


def check_entry(entry: ModelEntry, *, study: Path, where: str) -> None:
    """Find an entry's errors without running it."""
    _land_and_snow(entry, study, where, with_snow=None)


def simulate_entry(
    entry: ModelEntry, weather: Weather, *, study: Path, where: str, calibrated: bool = False
) -> SimulatedEntry:
    """Run an entry over the study's period. `calibrated` says that a gauge has set its values."""
    settings = weather.settings
    parameters, snow = _land_and_snow(entry, study, where, with_snow=settings.snow)
    warm_up_days = (weather.start - weather.rain_in.index[0].date()).days
    if isinstance(parameters, Pervious) and warm_up_days < SHORT_WARM_UP_DAYS:
        warn(
            f"With a warm-up of {counted(warm_up_days, 'day')}, the first months' flows depend on "
            "the starting storages (UZS, LZS and AGWS) and not only on the weather."
        )
    if entry.preset is not None and settings.latitude is not None and not calibrated:
        find_preset(entry.preset).warn_if_far_from(settings.latitude)
    operation = Operation(
        parameters, snow, entry.channel_hours, settings.rain_factor, settings.pet_factor
    )
    return SimulatedEntry(entry, operation, weather, operation.run(weather.forcing, weather.start))


def water_balance(entries: SimulatedEntries) -> pd.DataFrame:
    """Return a row for each entry. Where only some have snow, the others gain 0 by it."""
    balances = [entry.result.balance for entry in entries.values()]
    fullest = max(balances, key=len)
    terms = dict.fromkeys(fullest, 0.0)
    return pd.DataFrame(
        {"segment": segment, "cover": cover, **(terms | balance), "unit": "in/yr"}
        for (segment, cover), balance in zip(entries, balances, strict=True)
    )


def _land_and_snow(
    entry: ModelEntry, study: Path, where: str, *, with_snow: bool | None
) -> tuple[Land, Snow | None]:
    """`with_snow` is None if the weather could not be read."""
    given, written = _parameters(entry, where)
    _require_one_origin(entry, where)

    def at(name: str) -> str:
        return f"{where}.{written[name]}" if name in written else where

    base: Land | None = None
    snow = Snow()
    if entry.uci is not None and entry.operation is not None:
        if with_snow:
            base, snow = land.read_uci_with_snow(study.parent / entry.uci, entry.operation)
        else:
            base = land.read_uci(study.parent / entry.uci, entry.operation)
    elif entry.preset is not None:
        with located(f"{where}.preset"):
            base = land.preset(entry.preset)
    kind = SURFACES[str(entry.surface)] if base is None else type(base)

    # Impervious land refuses the parameters of snow on soil as it does any others of soil.
    of_snow = [name for name in SNOW_PARAMETERS if kind is Pervious or name not in SNOW_ON_SOIL]
    for_snow = {name: given.pop(name) for name in of_snow if name in given}
    errors = ErrorList()
    with errors.catching():
        parameters = build(kind, (vars(base) if base else {}) | given, at)
    with errors.catching():
        snow = build(Snow, vars(snow) | for_snow, at)
    errors.raise_any()
    if for_snow and with_snow is False:
        warn(
            f"{where}: snow is off, so {listing(for_snow)} can have no effect. "
            "Set `snow = true` under [weather]."
        )
    return parameters, snow if with_snow else None


def _require_one_origin(entry: ModelEntry, where: str) -> None:
    origins = [key for key in ("preset", "uci", "surface") if getattr(entry, key) is not None]
    if len(origins) != 1:
        raise InputError(
            where,
            f"it has both `{origins[0]}` and `{origins[1]}`."
            if origins
            else "it does not say where its flows come from.",
            "Give one of: `file`, for a model's output; `preset`; `uci` with `operation`; or "
            '`surface` ("pervious" or "impervious") with the parameters in full.',
        )
    if (entry.uci is None) != (entry.operation is None):
        raise InputError(
            where,
            "`uci` and `operation` go together.",
            'Give both, as in { uci = "land.uci", operation = "PERLND 101" }, or neither.',
        )


def _parameters(entry: ModelEntry, where: str) -> tuple[dict[str, object], dict[str, str]]:
    """Return an entry's parameters under HSPF's names, and how the user spelled each name."""
    given: dict[str, object] = {}
    written: dict[str, str] = {}
    errors = ErrorList()
    for key, value in (entry.model_extra or {}).items():
        name, keys = key.upper(), ["file", *ModelEntry.model_fields]
        if name in given:
            errors.add(f"{where}.{key}", f"{name} is given twice.", "Delete one.")
        elif name not in LIMITS:
            fix = suggestion(key, keys if nearest(key, keys) else LIMITS)
            errors.add(f"{where}.{key}", "the land model has no such key or parameter.", fix)
        given[name], written[name] = value, key
    errors.raise_any()
    return given, written
