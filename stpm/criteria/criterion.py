"""A criterion as a study states it, and as it applies to the study's days and tributaries."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from stpm.criteria.allowances import Allowance, DaysAYear, Excursions, InAnyRun, Share
from stpm.criteria.runs import TOLERANCE, window_totals
from stpm.criteria.windows import Averaging, Windows, meets
from stpm.support.arrays import Array, Indices, Mask
from stpm.support.errors import InputError, in_words, require_number
from stpm.support.provenance import warn

STATE_GOVERNS = "The state's own standard governs."


@dataclass(frozen=True)
class WetDay:
    """The definition of a wet day, for criteria that apply in wet or dry weather.

    Any other day is dry. The rain is the model's `rain_in`.

    Parameters
    ----------
    rain_in
        A day with at least this much rain, in inches, is wet.
    days_after
        This many days after it are also wet.
    """

    rain_in: float
    days_after: int

    def __post_init__(self) -> None:
        require_number(self.rain_in, "wet_day", "rain_in", above=0)
        after = require_number(
            self.days_after, "wet_day", "days_after", at_least=0, at_most=365, whole=True
        )
        object.__setattr__(self, "days_after", int(after))

    def _on(self, days: pd.DatetimeIndex, rain_in: "pd.Series[float]") -> tuple[Mask, Mask]:
        """Mark the wet days and the dry ones. A day that the rain does not cover is not dry."""
        dates = pd.date_range(end=days[-1], periods=len(days) + self.days_after)
        rain = rain_in.reindex(dates).to_numpy(np.float64, na_value=np.nan)
        wet = window_totals(rain >= self.rain_in * (1 - TOLERANCE), self.days_after + 1) > 0
        return wet, ~wet & ~np.isnan(rain[self.days_after :])


@dataclass(frozen=True)
class Criterion:
    """A water quality criterion: a limit on the mean concentration over consecutive days.

    Each run of `days` days is a window. No window may exceed the limit, unless one of
    `allowed_pct`, `allowed_days` and `once_in_years` is given. `recommended_criteria` builds EPA's
    criteria by name.

    Parameters
    ----------
    name
        What the results call it.
    limit
        In the unit of the concentrations that it is checked on: in a model, the pollutant's `unit`.
    days
        The averaging period in days, which is the length of a window.
    statistic
        "mean" or "geometric_mean".
    floor
        In a geometric mean, any lower concentration counts as this one, since a single zero would
        make the mean zero. It is in the unit of `limit`.
    allowed_pct
        The percentage of windows that may be over the limit.
    allowed_days
        The number of days that may be over the limit in each year. A year starts on January 1,
        or on the first day of the `season`.
    within_days
        Apply that percentage or number to every run of this many days.
    once_in_years
        Allow one excursion in this many years, on average over the period. The days of the windows
        that are over the limit, divided by `days`, are the count of excursions.
    cluster_cap
        The most that the excursions within 120 days count for. EPA's DFLOW program uses 5.
    season
        The first and last day, as in `("05-01", "09-30")`. Only windows wholly inside it count.
    weather, wet_day
        "wet" or "dry", and what makes a day wet. Days of the other kind are left out of a mean.
    limits
        By tributary name, the limit wherever it differs from `limit`.
    standard, derivation
        The name of the recommended criterion that it comes from, and how, in words.

    Examples
    --------
    >>> import pandas as pd, stpm
    >>> zinc = pd.Series([100, 140, 120, 60], pd.date_range("2021-07-01", periods=4))
    >>> criterion = stpm.Criterion("Two-day", limit=125, days=2)
    >>> criterion.rolling(zinc).tolist()
    [120.0, 130.0, 90.0]
    >>> criterion.is_met(zinc)
    False
    """

    name: str
    limit: float
    days: int
    _: KW_ONLY
    statistic: Literal["mean", "geometric_mean"] = "mean"
    floor: float = 0.0
    allowed_pct: float = 0.0
    allowed_days: int = 0
    within_days: int | None = None
    once_in_years: float | None = None
    cluster_cap: float | None = None
    season: tuple[str, str] | None = None
    weather: Literal["wet", "dry"] | None = None
    wet_day: WetDay | None = None
    limits: Mapping[str, float] = field(default_factory=dict, hash=False, repr=False)
    standard: str | None = None
    derivation: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        where = f"criterion '{self.name}'"
        require_number(self.limit, where, "limit", above=0)
        if not isinstance(self.limits, Mapping | pd.Series):
            raise InputError(where, "`limits` is not a dict.", "Give a limit for each name.")
        limits = {
            name: require_number(limit, where, f"limits.{name}", above=0)
            for name, limit in self.limits.items()
        }
        object.__setattr__(self, "limits", limits)
        lowest = min([self.limit, *limits.values()])
        require_number(self.floor, where, "floor", at_least=0, below=lowest)
        require_number(self.allowed_pct, where, "allowed_pct", at_least=0, below=100)
        for key, least in [("days", 1), ("allowed_days", 0), ("within_days", 1)]:
            if key != "within_days" or self.within_days is not None:
                days = require_number(getattr(self, key), where, key, at_least=least, whole=True)
                object.__setattr__(self, key, int(days))
        require_number(self.allowed_days, where, "allowed_days", below=self.within_days or 365)
        if self.once_in_years is not None:
            require_number(self.once_in_years, where, "once_in_years", above=0)
        if self.cluster_cap is not None:
            require_number(self.cluster_cap, where, "cluster_cap", above=1)
        if self.season is not None:
            object.__setattr__(self, "season", _season(self.season, where))
        if problem := self._conflict():
            raise InputError(where, problem, "Correct the criterion.")

    def _conflict(self) -> str | None:
        keys = ("allowed_pct", "allowed_days", "once_in_years")
        allowances = [key for key in keys if getattr(self, key)]
        if self.statistic not in ("mean", "geometric_mean"):
            return f"the statistic is 'mean' or 'geometric_mean', not '{self.statistic}'."
        if len(allowances) > 1:
            return f"{in_words(allowances)} cannot go together."
        if self.statistic == "geometric_mean" and allowances:
            return f"a geometric mean cannot have {allowances[0]}; state two criteria."
        if self.statistic == "mean" and self.floor:
            return "only a geometric mean has a floor."
        if self.allowed_days and self.days > 1:
            return "allowed_days needs days = 1."
        if self.within_days and not ((self.allowed_pct or self.allowed_days) and self.days == 1):
            return "within_days needs days = 1, and allowed_pct or allowed_days."
        if self.cluster_cap and not self.once_in_years:
            return "cluster_cap needs once_in_years."
        if self.weather not in ("wet", "dry", None):
            return f"the weather is 'wet' or 'dry', not '{self.weather}'."
        if self.weather and not isinstance(self.wet_day, WetDay):
            return (
                "weather needs wet_day: the minimum rain that makes a day wet, and how many days "
                "after it are wet too."
            )
        if self.wet_day and not self.weather:
            return "wet_day needs weather, which is 'wet' or 'dry'."
        return None

    @property
    def allows_exceedances(self) -> bool:
        """Whether the criterion can be met with some windows over the limit."""
        return bool(self.allowed_pct or self.allowed_days or self.once_in_years)

    def at(self, tributary: str) -> Self:
        """Return the criterion as it applies in one tributary.

        Parameters
        ----------
        tributary
            The tributary's name, spelled as in `limits`.

        Returns
        -------
        Criterion
            A copy whose `limit` is that tributary's, and whose `limits` is empty.
        """
        return replace(self, limit=self.limits.get(tributary, self.limit), limits={})

    def rolling(
        self, concentration: "pd.Series[float]", rain_in: "pd.Series[float] | None" = None
    ) -> "pd.Series[float]":
        """Return the mean concentration in each window.

        Parameters
        ----------
        concentration
            A value for every day, indexed by date, in the unit of `limit`. NaN marks a day without
            flow.
        rain_in
            Each day's rain in inches. Only a criterion for wet or dry weather needs it.

        Returns
        -------
        pandas.Series
            The arithmetic or geometric mean, indexed by the window's last day. It is NaN where a
            window does not count, such as outside the season.
        """
        windows, daily = self._windows_of(concentration, rain_in)
        values = np.where(windows.counted, windows.values(daily), np.nan)
        return pd.Series(values, concentration.index[self.days - 1 :], name=self.name)

    def is_met(
        self, concentration: "pd.Series[float]", rain_in: "pd.Series[float] | None" = None
    ) -> bool:
        """Return whether a daily series meets the criterion, with any exceedances that it allows.

        The series is checked against `limit`; use `at` first for a tributary that has its own.

        Parameters
        ----------
        concentration
            A value for every day, indexed by date, in the unit of `limit`. NaN marks a day without
            flow.
        rain_in
            Each day's rain in inches. Only a criterion for wet or dry weather needs it.

        Returns
        -------
        bool
            If there is no window to check, this is True and an `InputWarning` says so.
        """
        windows, daily = self._windows_of(concentration, rain_in)
        check = windows.check(windows.values(daily), np.asarray(self.limit))
        if not check.windows:
            warn(
                f"The criterion '{self.name}' could not be checked, because there is no flow in "
                "any window that it covers. It is taken as met."
            )
        return bool(meets(check.critical, self.limit))

    def _windows_of(
        self, concentration: "pd.Series[float]", rain_in: "pd.Series[float] | None"
    ) -> tuple[Windows, Array]:
        span = self.within_days or self.days
        days = pd.DatetimeIndex(concentration.index if isinstance(concentration, pd.Series) else [])
        if not (
            (days[1:] - days[:-1] == pd.Timedelta(days=1)).all()
            and len(days) >= span
            and pd.api.types.is_numeric_dtype(concentration)
            and not (concentration < 0).any()
        ):
            raise InputError(
                f"criterion '{self.name}'",
                f"it needs a Series of at least {span} consecutive days, with no negative value.",
                "Give a value for every day, with NaN on days without flow.",
            )
        if self.weather and not (
            isinstance(rain_in, pd.Series) and days.isin(rain_in.dropna().index).all()
        ):
            problem = f"it applies in {self.weather} weather, so it needs the rain of every day."
            raise InputError(f"criterion '{self.name}'", problem, "Give `rain_in`, by date.")
        daily = concentration.to_numpy(np.float64, na_value=np.nan)
        applied = AppliedCriterion.of(self, days, pd.Index([]), rain_in)
        return applied.windows(~np.isnan(daily)), np.nan_to_num(daily)


@dataclass(frozen=True, eq=False)
class AppliedCriterion:
    """A criterion on the days of a study, with its limit in each of some tributaries."""

    limit: Array
    averaging: Averaging
    allowance: Allowance

    @classmethod
    def of(
        cls,
        criterion: Criterion,
        days: pd.DatetimeIndex,
        tributaries: pd.Index,
        rain_in: "pd.Series[float] | None",
    ) -> Self:
        limit = np.full(len(tributaries), float(criterion.limit))
        if criterion.limits:
            own = pd.Series(criterion.limits).reindex(tributaries).to_numpy()
            limit = np.where(np.isnan(own), limit, own)
        season, weather = in_season(days, criterion.season), None
        if criterion.wet_day is not None:
            assert rain_in is not None
            wet, dry = criterion.wet_day._on(days, rain_in)
            weather = wet if criterion.weather == "wet" else dry
        geometric = criterion.statistic == "geometric_mean"
        averaging = Averaging(criterion.days, geometric, criterion.floor, season, weather)
        return cls(limit, averaging, _allowance(criterion, days, season))

    def rows(self, rows: Indices | slice) -> Self:
        return replace(self, limit=self.limit[rows])

    def windows(self, flowing: Mask) -> Windows:
        return Windows(self.averaging, self.allowance, flowing)


def _allowance(criterion: Criterion, days: pd.DatetimeIndex, season: Mask) -> Allowance:
    if criterion.once_in_years:
        return Excursions(criterion.days, len(days), criterion.once_in_years, criterion.cluster_cap)
    if criterion.within_days:
        return InAnyRun(
            criterion.within_days, season, criterion.allowed_pct, criterion.allowed_days
        )
    if criterion.allowed_days:
        new_year = criterion.season[0] if criterion.season else "01-01"
        year = np.asarray(days.year) - ~in_season(days, (new_year, "12-31"))
        return DaysAYear(criterion.allowed_days, year)
    return Share(criterion.allowed_pct) if criterion.allowed_pct else Allowance()


def in_season(days: pd.DatetimeIndex, season: tuple[str, str] | None) -> Mask:
    """Mark the days of a season, which may span the new year."""
    if season is None:
        return np.ones(len(days), dtype=bool)
    first, last = (int(day.replace("-", "")) for day in season)
    day = np.asarray(100 * days.month + days.day)
    return (day >= first) & (day <= last) if first <= last else (day >= first) | (day <= last)


def _season(season: tuple[str, str], where: str) -> tuple[str, str]:
    try:
        first, last = (dt.datetime.strptime(f"2000-{each}", "%Y-%m-%d") for each in season)
    except (ValueError, TypeError):
        problem = f"the season {season!r} is not two days, each as a month and day."
        raise InputError(where, problem, 'Write it as "05-01" and "09-30".') from None
    return f"{first:%m-%d}", f"{last:%m-%d}"
