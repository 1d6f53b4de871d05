"""The built-in land model: HSPF's PWATER, IWATER and degree-day SNOW at an hourly step."""

from hydrology_inputs.land.model import Simulated, simulate
from hydrology_inputs.land.parameters import Impervious, Pervious, Snow
from hydrology_inputs.land.presets import preset
from hydrology_inputs.land.uci import read_uci, read_uci_with_snow

__all__ = [
    "Impervious",
    "Pervious",
    "Simulated",
    "Snow",
    "preset",
    "read_uci",
    "read_uci_with_snow",
    "simulate",
]
