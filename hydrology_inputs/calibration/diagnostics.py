"""What a calibration moved, and what a reviewer should know before trusting it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hydrology_inputs.calibration.catchment import Catchment
from hydrology_inputs.calibration.ranges import POSSIBLE, Adjustment, adjusted, values_of
from hydrology_inputs.calibration.search import NEGLIGIBLE, SearchResult
from hydrology_inputs.land.model import Operation
from stpm.support.arrays import Array
from stpm.support.errors import in_words
from stpm.support.units import CFS_PER_ACRE_INCH_A_DAY, DAYS_PER_YEAR

LARGE_RAIN_CHANGE = 0.1
LARGE_FIXED_SHARE = 0.5
LARGE_DRIFT_SHARE = 0.1


def parameter_table(
    operations: Sequence[Operation], moves: Sequence[Adjustment], found: SearchResult
) -> pd.DataFrame:
    """Return a row for each parameter, with its least and greatest value in any cover and month."""
    fitted = [adjusted(each, moves, found.positions) for each in operations]
    rows = []
    for at, move in enumerate(moves):
        before, after = values_of(move.name, operations), values_of(move.name, fitted)
        rows.append(
            {
                "parameter": move.name,
                "unit": POSSIBLE[move.name].unit,
                "start_least": before.min(),
                "start_greatest": before.max(),
                "fitted_least": after.min(),
                "fitted_greatest": after.max(),
                "range_lowest": move.range.lowest,
                "range_highest": move.range.highest,
                "range_basis": move.range.basis,
                "bound": found.bound(at),
                "determined": bool(found.determined[at]),
            }
        )
    return pd.DataFrame(rows)


def fit_warnings(
    catchment: Catchment, moves: Sequence[Adjustment], found: SearchResult
) -> Iterator[str]:
    fitted = [adjusted(each, moves, found.positions) for each in catchment.operations]
    acres = np.array([max(each.storm_acres, each.base_acres) for each in catchment.land])
    yield from _input_warnings(catchment, fitted, acres)
    if len(catchment.observed_cfs) >= DAYS_PER_YEAR:
        yield from _balance_warnings(catchment, fitted, acres)
    if bounds := [f"{m.name} ({end})" for at, m in enumerate(moves) if (end := found.bound(at))]:
        yield (
            f"These parameters ended on a bound of their range: {in_words(bounds)}. A better fit "
            "may lie beyond it, or they may be making up for an error in the inputs."
        )
    if loose := [move.name for move, ok in zip(moves, found.determined, strict=True) if not ok]:
        yield (
            f"The gauge cannot determine {in_words(loose)}: quite different values would fit about "
            "as well, if others moved to make up for them. Narrow or hold any that you know."
        )
    if found.late_gain > NEGLIGIBLE:
        yield (
            f"The fit was still improving at the end: its objective fell by {found.late_gain:.2g} "
            f"in the last quarter of the {found.runs:,} runs. Try more runs."
        )


def _snow_catch(catchment: Catchment, fitted: Sequence[Operation], acres: Array) -> float:
    """Return what SNOWCF adds over the fitted days, as a share of the recorded precipitation."""
    shares = [
        operation.budget(each.weather)["snow_catch"][rows].sum() / recorded
        if operation.snow and (recorded := each.weather.rain_in[rows].sum())
        else 0.0
        for each, rows, operation in zip(catchment.land, catchment.rows, fitted, strict=True)
    ]
    return float(np.average(shares, weights=acres))


def _input_warnings(
    catchment: Catchment, fitted: Sequence[Operation], acres: Array
) -> Iterator[str]:
    """Describe a fit that rests on flow that was held fixed, or on a large change to the rain."""
    observed_cfs = catchment.observed_cfs.to_numpy()
    if (share := catchment.fixed_cfs.sum() / observed_cfs.sum()) > LARGE_FIXED_SHARE:
        yield (
            f"Inflows and land that is not simulated bring {share:.0%} of the gauge's flow. They "
            "were held fixed, so any error in them has gone into the parameters."
        )
    factors = np.array([[op.rain_factor for op in each] for each in (catchment.operations, fitted)])
    before, after = np.average(factors, axis=1, weights=acres)
    if abs(after - 1) > LARGE_RAIN_CHANGE and after != before:
        yield (
            f"The fit multiplies the rain by {after:.2f}. Check the rain record and the drainage "
            "area before accepting so large a correction, or hold rain_factor."
        )
    elif (caught := after + _snow_catch(catchment, fitted, acres)) > max(
        after, 1 + LARGE_RAIN_CHANGE
    ):
        yield (
            f"With SNOWCF, the land gets {caught:.2f} times the recorded precipitation. Check the "
            "record and the drainage area before accepting so large a correction."
        )


def _balance_warnings(
    catchment: Catchment, fitted: Sequence[Operation], acres: Array
) -> Iterator[str]:
    """Describe a yearly water balance that cannot close, or that leans on a change in storage."""
    observed_cfs, daily_means = catchment.observed_cfs.to_numpy(), []
    for each, rows, operation in zip(catchment.land, catchment.rows, fitted, strict=True):
        storage = operation.budget(each.weather)["storage"]
        daily_means.append(
            [
                each.operation.rain_factor * each.weather.rain_in[rows].sum() / len(rows),
                each.operation.pet_factor * each.weather.pet_in[rows].sum() / len(rows),
                (storage[rows[-1]] - storage[rows[0]]) / (rows[-1] - rows[0]),
            ]
        )
    rain, pet, drift = DAYS_PER_YEAR * np.average(daily_means, axis=0, weights=acres)
    from_land_cfs = (observed_cfs - catchment.fixed_cfs).mean()
    flow = DAYS_PER_YEAR * from_land_cfs / CFS_PER_ACRE_INCH_A_DAY / acres.sum()
    measured = (
        f"The water balance cannot close: the land gets {rain:.1f} inches a year, and the gauge "
        f"has {flow:.1f} from it"
    )
    if flow > rain:
        yield (
            f"{measured}. The gauge's unit is wrong, the rain is too low, the area is too small, "
            "or other water comes in."
        )
    elif rain - flow > pet:
        yield (
            f"{measured}, so more is lost than the {pet:.1f} inches of PET could evaporate. The "
            "gauge's unit is wrong, the rain is too high, the PET too low or the area too large, "
            "or water leaves another way."
        )
    if abs(drift) > LARGE_DRIFT_SHARE * max(flow, 0):
        yield (
            f"The water stored in the land changes by {drift:+.1f} inches a year over the "
            f"calibration period, compared with {flow:.1f} of flow. The fit may depend on filling "
            "or draining that storage: use a longer record or a longer warm-up."
        )
