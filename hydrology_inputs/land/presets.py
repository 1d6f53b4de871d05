"""Published parameter sets, by name. The values and their source are in presets.toml."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from hydrology_inputs.land.parameters import SURFACES, Land
from stpm.support.errors import InputError, suggestion
from stpm.support.provenance import warn

FAR_DEGREES = 2.0
"""Of latitude: about 140 miles."""


class Preset(NamedTuple):
    land: Land
    model: str
    place: str
    latitude: float
    """The model that the values come from, and where they were calibrated."""

    def warn_if_far_from(self, latitude: float) -> None:
        if abs(latitude - self.latitude) > FAR_DEGREES:
            warn(
                f"Presets that were calibrated for {self.place}, at latitude {self.latitude:g}, "
                f"are used at latitude {latitude:g}. Their flows may be far off: calibrate the "
                "study to a stream gauge."
            )


def preset(name: str) -> Land:
    """Return a parameter set from the Chesapeake Bay Program's Phase 5.3.2 Watershed Model.

    Parameters
    ----------
    name
        "bay-dc-" or "bay-montgomery-", followed by "impervious", "turf" or "forest".

    Returns
    -------
    Pervious or Impervious
        The parameters, as calibrated for the District of Columbia or Montgomery County, Maryland.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from hydrology_inputs.land import preset
    >>> turf = preset("bay-dc-turf")
    >>> turf.LZSN, replace(turf, LZSN=8).LZSN
    (12.0, 8.0)
    """
    return find_preset(name).land


def find_preset(name: str) -> Preset:
    presets = _presets()
    key = name.strip().casefold()
    if key not in presets:
        raise InputError("preset", f"there is no preset '{name}'.", suggestion(name, presets))
    return presets[key]


@cache
def _presets() -> dict[str, Preset]:
    tables = tomllib.loads((files(__package__) / "presets.toml").read_text("utf-8"))
    presets = {}
    for name, values in tables.items():
        origin = {key: values.pop(key) for key in ("model", "place", "latitude")}
        presets[name] = Preset(SURFACES[values.pop("surface")](**values), **origin)
    return presets
