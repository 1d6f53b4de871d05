"""What the search minimizes. Each objective is 0 for a perfect fit."""

import math
from typing import Literal

import numpy as np
import pandas as pd

from stpm.monitoring.goodness import HSPEXP_CRITERIA, Hspexp, kling_gupta, nash_sutcliffe
from stpm.support.arrays import Array

ObjectiveName = Literal["hspexp", "nse", "kge"]
OBJECTIVES: dict[ObjectiveName, str] = {
    "hspexp": "HSPEXP's criteria and daily NSE together",
    "nse": "daily Nash-Sutcliffe efficiency (NSE)",
    "kge": "daily Kling-Gupta efficiency (KGE)",
}
_CRITERION_WEIGHT = 0.05
_WORST = 1e6  # for a flow that never varies, which has no KGE
_TOLERANCES = np.array([each.within for each in HSPEXP_CRITERIA])


class Objective:
    """With e the error in each of HSPEXP's criteria, as a multiple of its tolerance:

    nse     1 - NSE
    kge     1 - KGE
    hspexp  1 - NSE + 0.05 sum(ln(1 + e^2))

    The criteria alone would accept the right flows on the wrong days. The logarithm keeps one that
    cannot be met, such as the low flow of a stream that nearly dries up, from ruling the rest.
    """

    def __init__(self, name: ObjectiveName, observed: "pd.Series[float]") -> None:
        self._name, self._observed = name, np.asarray(observed, np.float64)
        self._hspexp = Hspexp(observed)

    def __call__(self, simulated: Array) -> float:
        efficiency = kling_gupta if self._name == "kge" else nash_sutcliffe
        misses = _CRITERION_WEIGHT * np.log1p(self._misses(simulated) ** 2).sum()
        loss = float(1 - efficiency(simulated, self._observed) + misses)
        return loss if math.isfinite(loss) else _WORST

    def residuals(self, simulated: Array, *, with_criteria: bool = True) -> Array:
        """Return terms whose squares add up to the objective; for `kge`, to 1 - NSE instead."""
        spread = self._observed.std() * math.sqrt(len(simulated))
        misses = self._misses(simulated) if with_criteria else np.empty(0)
        weighted = np.sign(misses) * np.sqrt(_CRITERION_WEIGHT * np.log1p(misses**2))
        return np.concatenate([(simulated - self._observed) / spread, weighted])

    def _misses(self, simulated: Array) -> Array:
        if self._name != "hspexp":
            return np.empty(0)
        misses: Array = np.nan_to_num(self._hspexp.errors(simulated) / _TOLERANCES)
        return misses
