"""Write the two synthetic files of the rock-creek example: its weather and baseline overflows.

Run `python -m scripts.rock_creek_inputs`. The files are the same each time.

The weather is drawn from summary figures for Reagan National Airport in 2001-2012 (NOAA
GHCN-Daily station USW00013743). Wet days follow a Markov chain for each month (Richardson, 1981).
Their depths follow the station's percentiles, scaled to its monthly means and yearly totals.
Temperature is the seasonal mean plus an assumed, persistent anomaly. No day is a real one.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from hydrology_inputs.land.model import daily_values
from stpm.support.arrays import Array, Mask

EXAMPLE = Path(__file__).parents[1] / "tributaries" / "examples" / "rock-creek"
SEED = 2016

MONTHLY_IN = [2.20, 2.47, 2.92, 3.25, 4.22, 4.66, 3.95, 3.27, 4.19, 4.37, 2.82, 3.42]
WET_DAYS = [8.9, 8.6, 10.5, 11.0, 11.8, 10.6, 9.8, 9.1, 8.8, 8.8, 8.4, 9.6]
WET_AFTER_WET = [0.37, 0.34, 0.48, 0.49, 0.55, 0.42, 0.40, 0.44, 0.47, 0.50, 0.44, 0.42]
HIGH_C = [6.6, 8.4, 13.9, 19.8, 24.2, 29.2, 31.5, 31.0, 26.8, 20.1, 14.8, 8.8]
LOW_C = [-1.5, -0.8, 3.7, 8.9, 14.2, 19.5, 22.0, 21.8, 17.6, 10.7, 5.6, 0.8]
YEARLY_IN = [30.0, 34.4, 60.9, 42.5, 44.4, 47.8, 33.0, 46.5, 46.9, 34.8, 46.9, 32.5]
WET_DAY_IN = {0: 0.01, 0.5: 0.17, 0.9: 0.91, 0.99: 2.43, 1: 5.19}
"""Depth by percentile. The lowest is the least that a gauge reports."""
DRY_SPELL = ("2007-09-15", "2007-10-14")
"""The station has a dry spell of at least 30 days, which the chain would seldom give. It is put
in the autumn of a dry year."""
ANOMALY_C, ANOMALY_PERSISTENCE, RANGE_NOISE_C = 3.5, 0.65, 1.2

OVERFLOWS, OVERFLOW_TOTAL_MG = 84, 841
"""Piney Branch in 1988-1990 (Mandel and Nagel, 2016, Table 2.2)."""


def wet_days(days: pd.DatetimeIndex, random: np.random.RandomState) -> Mask:
    month = days.month.to_numpy() - 1
    share = np.take(WET_DAYS, month) / days.days_in_month.to_numpy()
    after_wet = np.take(WET_AFTER_WET, month)
    after_dry = share * (1 - after_wet) / (1 - share)  # so that the chain settles at `share`
    wet = np.zeros(len(days), dtype=bool)
    for day, draw in enumerate(random.random_sample(len(days))):
        wet[day] = draw < (after_wet if wet[day - 1] else after_dry)[day]
    wet[days.slice_indexer(*DRY_SPELL)] = False
    return wet


def rain_in(days: pd.DatetimeIndex, random: np.random.RandomState) -> Array:
    wet = wet_days(days, random)
    # Evenly spaced percentiles in random order give the depths their spread with no luck in it.
    # The square root of depth is nearly straight against the log of the return period.
    count = int(wet.sum())
    rarity = -np.log1p(-random.permutation(count) / count)
    known = -np.log(np.maximum(1 - np.array(list(WET_DAY_IN)), 1 / count))
    rain = pd.Series(0.0, days)
    rain[wet] = np.interp(rarity, known, np.sqrt(list(WET_DAY_IN.values()))) ** 2

    yearly_in = [float(np.mean(YEARLY_IN)), *YEARLY_IN]  # the warm-up year is an average one
    for _ in range(20):  # iterative proportional fitting
        months = rain.groupby(days.month).transform("sum") / len(yearly_in)
        rain *= np.take(MONTHLY_IN, days.month - 1) / months
        rain *= np.take(yearly_in, days.year - days.year[0]) / rain.groupby(days.year).transform(
            "sum"
        )
        rain = rain.clip(upper=WET_DAY_IN[1])
    return np.asarray(rain, dtype=np.float64)


def temperatures_c(days: pd.DatetimeIndex, random: np.random.RandomState) -> tuple[Array, Array]:
    shocks = random.normal(0, ANOMALY_C * np.sqrt(1 - ANOMALY_PERSISTENCE**2), len(days))
    anomaly = np.convolve(shocks, ANOMALY_PERSISTENCE ** np.arange(60))[: len(days)]
    widening = random.normal(0, RANGE_NOISE_C, len(days))
    mid_month = days - pd.Timedelta(days=15)  # a monthly mean holds in the middle of its month
    high, low = (daily_values(means, mid_month) + anomaly for means in (HIGH_C, LOW_C))
    return high + widening, low - widening


def weather_text() -> str:
    days = pd.date_range("2000-01-01", "2012-12-31", name="date")
    random = np.random.RandomState(SEED)  # NumPy promises never to change this generator's stream
    rain_mm = 25.4 * rain_in(days, random)
    high, low = temperatures_c(days, random)
    columns = {"precipitation (mm)": rain_mm, "tmax (degC)": high, "tmin (degC)": low}
    table = pd.DataFrame(columns, days).round(1) + 0.0  # adding zero turns -0.0 into 0.0
    title = "# Synthetic weather drawn from the climate of Reagan National Airport\n"
    return title + table.to_csv(lineterminator="\n")


def overflows_text() -> str:
    """Return the expected order statistics of an exponential sample, largest first."""
    volumes_mg = np.cumsum(1 / np.arange(OVERFLOWS, 0, -1))[::-1] * OVERFLOW_TOTAL_MG / OVERFLOWS
    rounded = np.diff(np.cumsum(volumes_mg).round(2), prepend=0)  # which keeps the total
    title = "# Synthetic volumes: an exponential spread with the published count and total\n"
    return f"{title}volume (MG)\n" + "".join(f"{volume:.2f}\n" for volume in rounded)


if __name__ == "__main__":
    (EXAMPLE / "weather.csv").write_bytes(weather_text().encode())
    (EXAMPLE / "overflows_baseline.csv").write_bytes(overflows_text().encode())
