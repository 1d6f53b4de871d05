"""The second model's criteria, written from docs/method/criteria.md with none of stpm's code."""

import bisect
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

JUST_OVER = 1 + 1e-9


def number(quantity):
    return float(quantity.split()[0])


class PlainCriterion:
    def __init__(self, keys, model):
        self.keys, self.days, days = keys, keys["days"], model.days
        self.limits = {
            name: number(keys.get("limits", {}).get(name, keys["limit"]))
            for name in model.tributaries
        }
        self.in_weather = np.ones(len(days), dtype=bool)
        if "weather" in keys:
            least, after = number(keys["wet_day"]["rain"]), keys["wet_day"]["days_after"]
            rainy = model.read(model.study["rain"]).iloc[:, 1] >= least
            wet = rainy.rolling(after + 1, min_periods=1).max()[-len(days) :].to_numpy() > 0
            self.in_weather = wet == (keys["weather"] == "wet")
        first, last = keys.get("season", ["01-01", "12-31"])
        self.year = (days.year - (days.strftime("%m-%d") < first) - days.year[0] + 1).to_numpy()
        self.allowed = keys.get("allowed_days")
        if "once_in_years" in keys:
            self.allowed = len(days) / 365 / keys["once_in_years"]
        self.in_season = np.array(
            [
                first <= day <= last if first <= last else not last < day < first
                for day in days.strftime("%m-%d")
            ]
        )

    def values(self, concentration):
        """Return each window's mean, NaN where it does not count."""
        geometric = self.keys.get("statistic") == "geometric_mean"
        concentration = np.where(self.in_weather, concentration, np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            if geometric:
                concentration = np.log(
                    np.maximum(concentration, number(self.keys.get("floor", "0")))
                )
            runs = sliding_window_view(concentration, self.days)
            means = np.nansum(runs, axis=1) / (~np.isnan(runs)).sum(axis=1)
        inside = sliding_window_view(self.in_season, self.days).all(axis=1)
        return np.where(inside, np.exp(means) if geometric else means, np.nan)

    def excursions(self, over):
        if run := self.keys.get("within_days"):
            inside = sliding_window_view(self.in_season, run).all(axis=1)
            return sliding_window_view(over, run).sum(axis=1)[inside].max()
        if "allowed_days" in self.keys:
            return np.bincount(self.year, over).max()
        days = np.flatnonzero(np.convolve(over, np.ones(self.days))).tolist()
        if "cluster_cap" not in self.keys:
            return len(days) / self.days
        periods, clusters = [], []
        for day in days:
            if periods and day == periods[-1][-1] + 1 and len(periods[-1]) < 120:
                periods[-1].append(day)
            else:
                periods.append([day])
        for period in periods:
            if clusters and period[-1] - clusters[-1][0] < 120:
                clusters[-1] += period
            else:
                clusters.append(period)
        return sum(min(len(each) / self.days, self.keys["cluster_cap"]) for each in clusters)

    def allows_from(self, values, limit):
        """Return whether a limit is met, and every higher one too."""
        higher = np.unique(values[values > limit])[::-1] if "cluster_cap" in self.keys else []
        return self.allows(values, limit) and all(
            self.allows(values, e * JUST_OVER) for e in higher
        )

    def allows(self, values, limit):
        over, counted = values > limit, ~np.isnan(values)
        if self.allowed:
            return self.excursions(over) <= self.allowed + 1e-9
        share, run = self.keys.get("allowed_pct", 0) / 100, self.keys.get("within_days")
        if run is None:
            return over.sum() <= share * counted.sum() + 1e-9
        over, counted, inside = (
            sliding_window_view(each, run).sum(axis=1) for each in (over, counted, self.in_season)
        )
        return (over <= share * counted + 1e-9)[inside == run].all()

    def check(self, concentration, tributary):
        values, limit = self.values(concentration), self.limits[tributary]
        counted = sorted(values[~np.isnan(values)])
        levels = [0, *counted]
        least = bisect.bisect_left(levels, True, key=lambda each: self.allows_from(values, each))
        if met := self.allows(values, limit * JUST_OVER):
            least = min(least, bisect.bisect_right(levels, limit * JUST_OVER) - 1)
        over = values > limit * JUST_OVER
        found = {
            "limit": limit,
            "highest": counted[-1] if counted else math.nan,
            "critical": levels[least] if counted else math.nan,
            "windows": len(counted),
            "exceedances": over.sum(),
            "met": met,
        }
        if self.allowed:
            found |= {"excursions": self.excursions(over), "allowed_excursions": self.allowed}
        return found
