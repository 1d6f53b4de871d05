"""Life-cycle cost, as an amount a year, so that practices with different lives can be compared."""

import numpy as np
from numpy.typing import ArrayLike

from stpm.support.arrays import Array


def annual_cost(
    capital: ArrayLike, upkeep_a_year: ArrayLike, *, life_years: ArrayLike, discount_rate: float
) -> Array:
    """Return capital x i / (1 - (1 + i)^-life) + upkeep, for a real discount rate i such as 0.03.

    This is the equivalent annual cost: the level payment, at each year's end, that builds a
    practice, keeps it up, and rebuilds it whenever its life runs out.
    """
    life = np.asarray(life_years, dtype=np.float64)
    if not (0 <= discount_rate < 1 and (life > 0).all()):
        raise ValueError("the discount rate is a share from 0 to under 1, and a life is above 0")
    if discount_rate:
        recovery = discount_rate / -np.expm1(-life * np.log1p(discount_rate))
    else:
        recovery = 1 / life
    return np.asarray(np.multiply(capital, recovery) + np.asarray(upkeep_a_year))
