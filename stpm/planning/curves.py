"""The Chesapeake Bay Program's retrofit adjustor curves (Schueler and Lane, 2012).

The coefficients are from secondary sources that quote the curves as fifth-order polynomials.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from stpm.support.arrays import Array
from stpm.support.errors import require_number
from stpm.support.tables.names import Known

DEPTH_RANGE_IN = (0.05, 2.5)
COEFFICIENTS = {
    "runoff reduction": {
        "TN": (0.0308, -0.2562, 0.8634, -1.5285, 1.501, -0.013),
        "TP": (0.0304, -0.2619, 0.9161, -1.6837, 1.7072, -0.0091),
        "TSS": (0.0326, -0.2806, 0.9816, -1.8039, 1.8292, -0.0098),
    },
    "treatment": {
        "TN": (0.0152, -0.131, 0.4581, -0.8418, 0.8536, -0.0046),
        "TP": (0.0239, -0.2058, 0.7198, -1.3229, 1.3414, -0.0072),
        "TSS": (0.0304, -0.2619, 0.9161, -1.6837, 1.7072, -0.0091),
    },
}
"""By curve and pollutant, from x^5 down."""
CURVES = Known(COEFFICIENTS)
CURVE_POLLUTANTS = Known(COEFFICIENTS[CURVES.names[0]])
_FULL_NAMES = {
    "TN": ("total nitrogen", "total n", "nitrogen"),
    "TP": ("total phosphorus", "total p", "phosphorus"),
    "TSS": ("total suspended solids", "suspended solids", "sediment"),
}


def short_name(pollutant: str) -> str:
    """Return "TP" for "Total Phosphorus", and likewise TN and TSS. Any other name is kept."""
    for short, names in _FULL_NAMES.items():
        if pollutant in Known([short, *names, *(f"{name} ({short})" for name in names)]):
            return short
    return pollutant


class DepthCurve(NamedTuple):
    """A user's table of depth against removal, by pollutant. Depths rise, from 0."""

    points: Mapping[str, tuple[Array, Array]]

    def removal(self, pollutant: str, depth_in: float) -> float:
        """Interpolate in a straight line. Beyond the last depth, its removal holds."""
        return float(np.interp(depth_in, *self.points[pollutant]))


def retrofit_removal(curve: str, pollutant: str, *, depth_in: float) -> float:
    """Return a retrofit's removal efficiency, from the Chesapeake Bay Program's adjustor curves.

    Each curve is a fifth-order polynomial in the depth. The coefficients are second-hand: they come
    from sources that quote the curves.

    Parameters
    ----------
    curve
        "runoff reduction" (RR) or "treatment" (ST).
    pollutant
        "TN", "TP" or "TSS", or a full name such as "total phosphorus".
    depth_in
        The runoff depth treated per impervious acre, in inches. A depth outside 0.05 to 2.5 inches
        is taken as the nearer of those limits.

    Returns
    -------
    float
        The fraction of the load that is removed, from 0 to 1.

    References
    ----------
    Schueler and Lane (2012), the Chesapeake Bay Program's retrofit adjustor curves.

    Examples
    --------
    At one inch, the polynomial is the sum of its coefficients:

    >>> from stpm.planning import retrofit_removal
    >>> round(retrofit_removal("runoff reduction", "TP", depth_in=1.0), 2)
    0.7
    """
    by_pollutant = COEFFICIENTS[CURVES.spelling(str(curve), "curve", "a retrofit curve")]
    name = CURVE_POLLUTANTS.spelling(
        short_name(str(pollutant)), "pollutant", "a pollutant of the retrofit curves"
    )
    require_number(depth_in, "retrofit_removal", "depth_in", above=0)
    low, high = DEPTH_RANGE_IN
    return float(np.polyval(by_pollutant[name], min(max(depth_in, low), high)))
