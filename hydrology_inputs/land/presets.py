"""Published parameter sets, by name. The values and their source are in presets.toml."""

import tomllib
from functools import cache
from importlib.resources import files

from hydrology_inputs.land.parameters import SURFACES, Land
from stpm.support.errors import InputError, suggestion


def preset(name: str) -> Land:
    """Return a published parameter set. Change a value with `dataclasses.replace`."""
    presets = _presets()
    key = name.strip().casefold()
    if key not in presets:
        raise InputError("preset", f"there is no preset '{name}'.", suggestion(name, presets))
    return presets[key]


@cache
def _presets() -> dict[str, Land]:
    tables = tomllib.loads((files(__package__) / "presets.toml").read_text("utf-8"))
    return {name: SURFACES[values.pop("surface")](**values) for name, values in tables.items()}
