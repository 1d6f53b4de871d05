"""The Small Tributary model: daily loads, criteria checks and allocations. Start at `Model`.

The subpackages `monitoring`, `planning` and `receiving` list their own public names.
"""

from typing import TYPE_CHECKING

from stpm.support.errors import InputError, InputWarning
from stpm.support.lazy import exports

if TYPE_CHECKING:
    from stpm.allocation import MarginOfSafety, MaximumDaily, lognormal_multiplier
    from stpm.criteria import Criterion
    from stpm.cso import map_overflows
    from stpm.inflows import Overflow
    from stpm.model import Model, ModelResults
    from stpm.pollutants import Concentration, Pollutant, Target
    from stpm.scenarios import Scenario
else:
    __getattr__ = exports(
        __name__,
        {
            "allocation": ["MarginOfSafety", "MaximumDaily", "lognormal_multiplier"],
            "criteria": ["Criterion"],
            "cso": ["map_overflows"],
            "inflows": ["Overflow"],
            "model": ["Model", "ModelResults"],
            "pollutants": ["Concentration", "Pollutant", "Target"],
            "scenarios": ["Scenario"],
        },
    )

__version__ = "0.1.0"
__all__ = [
    "Concentration",
    "Criterion",
    "InputError",
    "InputWarning",
    "MarginOfSafety",
    "MaximumDaily",
    "Model",
    "ModelResults",
    "Overflow",
    "Pollutant",
    "Scenario",
    "Target",
    "lognormal_multiplier",
    "map_overflows",
]
