from functools import partial

import pytest

from stpm import InputError
from stpm.planning import annual_cost, retain, retrofit_removal

CALLS = {
    "life_years": partial(annual_cost, 100, 1, life_years=0, discount_rate=0.03),
    "discount_rate": partial(annual_cost, 100, 1, life_years=20, discount_rate=3),
    "capital": partial(annual_cost, "$100", 1, life_years=20, discount_rate=0.03),
    "shapes": partial(annual_cost, [1, 2], [1, 2, 3], life_years=20, discount_rate=0.03),
    "storm_in": partial(retain, [1, float("nan")], depth_in=1, drawdown_days=2),
    "drawdown_days": partial(retain, [1], depth_in=1, drawdown_days=0),
    "depth_in": partial(retrofit_removal, "treatment", "TP", depth_in=None),
}


@pytest.mark.parametrize("named", CALLS)
def test_a_bad_argument_is_an_input_error(named):
    with pytest.raises(InputError, match=named):
        CALLS[named]()
