"""The science of small-tributary TMDLs: arrays and frames in, arrays and frames out.

The subpackages `monitoring`, `planning` and `receiving` list their own public names.
"""

from typing import TYPE_CHECKING

from stpm.support.errors import InputError, InputWarning
from stpm.support.lazy import exports

if TYPE_CHECKING:
    from stpm.allocation import MarginOfSafety, lognormal_multiplier
    from stpm.criteria import Criterion
    from stpm.cso import map_overflows
else:
    __getattr__ = exports(
        __name__,
        {
            "allocation": ["MarginOfSafety", "lognormal_multiplier"],
            "criteria": ["Criterion"],
            "cso": ["map_overflows"],
        },
    )

__version__ = "0.1.0"
__all__ = [
    "Criterion",
    "InputError",
    "InputWarning",
    "MarginOfSafety",
    "lognormal_multiplier",
    "map_overflows",
]
