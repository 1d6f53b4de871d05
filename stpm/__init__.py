"""The Small Tributary model: daily loads, criteria checks and allocations. Start at `Model`.

The subpackages `monitoring`, `planning` and `receiving` list their own public names.
"""

from typing import TYPE_CHECKING

from stpm.support.errors import InputError, InputWarning
from stpm.support.lazy import exports

if TYPE_CHECKING:
    from stpm.allocation import MarginOfSafety, MaximumDaily, lognormal_multiplier
    from stpm.criteria import Criterion, WetDay
    from stpm.criteria.recommended import recommended_criteria
    from stpm.cso import map_overflows
    from stpm.inflows import Inflow, Load, Overflow
    from stpm.land_loads import Washoff, simple_method
    from stpm.model import Model, ModelResults
    from stpm.pollutants import Concentration, Pollutant, Target, TmdlRule
    from stpm.scenarios import Scenario
else:
    __getattr__ = exports(
        __name__,
        {
            "allocation": ["MarginOfSafety", "MaximumDaily", "lognormal_multiplier"],
            "criteria": ["Criterion", "WetDay"],
            "criteria.recommended": ["recommended_criteria"],
            "cso": ["map_overflows"],
            "inflows": ["Inflow", "Load", "Overflow"],
            "land_loads": ["Washoff", "simple_method"],
            "model": ["Model", "ModelResults"],
            "pollutants": ["Concentration", "Pollutant", "Target", "TmdlRule"],
            "scenarios": ["Scenario"],
        },
    )

__version__ = "0.2.0"
__all__ = [
    "Concentration",
    "Criterion",
    "Inflow",
    "InputError",
    "InputWarning",
    "Load",
    "MarginOfSafety",
    "MaximumDaily",
    "Model",
    "ModelResults",
    "Overflow",
    "Pollutant",
    "Scenario",
    "Target",
    "TmdlRule",
    "Washoff",
    "WetDay",
    "lognormal_multiplier",
    "map_overflows",
    "recommended_criteria",
    "simple_method",
]
