"""Life-cycle cost, as an amount a year, so that practices with different lives can be compared."""

import numpy as np
from numpy.typing import ArrayLike

from stpm.support.arrays import Array, require_numbers, require_same_shape
from stpm.support.errors import require_number


def annual_cost(
    capital: ArrayLike, upkeep_a_year: ArrayLike, *, life_years: ArrayLike, discount_rate: float
) -> Array:
    """Return capital x i / (1 - (1 + i)^-life) + O&M, for a real discount rate i such as 0.03.

    This is the equivalent annual cost: the level payment, at each year's end, that builds a
    practice, maintains it, and rebuilds it whenever its life runs out.
    """
    life = require_numbers(life_years, "annual_cost", "life_years", above=0)
    require_number(discount_rate, "annual_cost", "discount_rate", at_least=0, below=1)
    capital = require_numbers(capital, "annual_cost", "capital")
    upkeep_a_year = require_numbers(upkeep_a_year, "annual_cost", "upkeep_a_year")
    require_same_shape("annual_cost", capital.shape, upkeep_a_year.shape, life.shape)
    if discount_rate:
        recovery = discount_rate / -np.expm1(-life * np.log1p(discount_rate))
    else:
        recovery = 1 / life
    return np.asarray(capital * recovery + upkeep_a_year)
