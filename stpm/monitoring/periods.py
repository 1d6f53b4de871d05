"""A fit to a gauge, judged separately for the calibration and validation periods."""

import datetime as dt

import numpy as np
import pandas as pd

from stpm.monitoring.goodness import HSPEXP_CRITERIA, Hspexp, goodness_of_fit, kling_gupta

CALIBRATION, VALIDATION = "calibration", "validation"
FEWEST_DAYS = 30


def split_periods(daily: pd.DataFrame, end: dt.date) -> dict[str, pd.DataFrame]:
    """Split `simulated_cfs` and `observed_cfs` after `end`, dropping a part with too few days."""
    fitted = daily.index <= pd.Timestamp(end)
    parts = {CALIBRATION: daily[fitted], VALIDATION: daily[~fitted]}
    return {
        name: part.loc[measured[0] : measured[-1]]
        for name, part in parts.items()
        if len(measured := part.dropna().index) >= FEWEST_DAYS
    }


def period_statistics(periods: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return a row for each period: its days, its mean flows, the fields of `Fit`, and KGE."""
    rows = []
    for name, daily in periods.items():
        paired = daily.dropna()
        simulated, observed = paired["simulated_cfs"], paired["observed_cfs"]
        rows.append(
            {
                "period": name,
                "start": paired.index[0].date(),
                "end": paired.index[-1].date(),
                "days_compared": len(paired),
                "observed_mean_cfs": observed.mean(),
                "simulated_mean_cfs": simulated.mean(),
                **goodness_of_fit(simulated, observed)._asdict(),
                "kling_gupta": kling_gupta(simulated.to_numpy(), observed.to_numpy()),
            }
        )
    return pd.DataFrame(rows)


def period_criteria(periods: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return a row for each period and criterion of HSPEXP. `met` is NA if it cannot be judged."""
    rows = []
    for period, daily in periods.items():
        paired = daily.dropna()
        errors = Hspexp(paired["observed_cfs"]).errors(paired["simulated_cfs"].to_numpy())
        rows += [
            (period, name, error, within, unit, None if np.isnan(error) else abs(error) <= within)
            for (name, within, unit), error in zip(HSPEXP_CRITERIA, errors, strict=True)
        ]
    columns = ["period", "criterion", "error", "within", "unit", "met"]
    return pd.DataFrame(rows, columns=columns).astype({"met": "boolean"})
