"""Life-cycle cost, as an amount a year, so that practices with different lives can be compared."""

import numpy as np
from numpy.typing import ArrayLike

from stpm.support.arrays import Array, require_numbers, require_same_shape
from stpm.support.errors import require_number


def annual_cost(
    capital: ArrayLike, upkeep_a_year: ArrayLike, *, life_years: ArrayLike, discount_rate: float
) -> Array:
    """Return a practice's life-cycle cost as an equivalent annual cost.

        annual cost = capital x i / (1 - (1 + i)^-life) + O&M

    This is the level payment, at the end of each year, that builds a practice, maintains it, and
    rebuilds it at the end of each service life.

    Parameters
    ----------
    capital
        The construction cost, in dollars.
    upkeep_a_year
        The operation and maintenance (O&M) cost, in dollars per year.
    life_years
        The service life, in years.
    discount_rate
        The real discount rate i as a fraction, such as 0.03. At 0, the capital is spread evenly
        over the life.

    Returns
    -------
    numpy.ndarray
        Dollars per year, in the shape that the arguments broadcast to.

    Examples
    --------
    The capital recovery factor for 20 years at 3% is 0.06722:

    >>> from stpm.planning import annual_cost
    >>> round(float(annual_cost(100_000, 2_000, life_years=20, discount_rate=0.03)))
    8722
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
