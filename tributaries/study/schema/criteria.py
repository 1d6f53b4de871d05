"""A pollutant's criteria, stated or named from a standard."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictFloat, StrictInt

from tributaries.documents import Percent, Quantity, Section
from tributaries.study.schema.files import Name, Source


class WetDaySettings(Section):
    """What makes a day wet, as in `wet_day = { rain = "0.1 in", days_after = 3 }`."""

    rain: Quantity
    """A day with at least this much rain is wet."""
    days_after: StrictInt = Field(ge=0)
    """The number of following days that are wet too. Rain from just before the study's start counts
    if the record has it."""


class CriterionTerms(Section):
    """The keys that stated and recommended criteria share.

    A window is any run of `days` days. An arithmetic mean may have one allowance for exceedances:
    `allowed_pct`, `allowed_days` or `once_in_years`. With none, no window may exceed the limit. "No
    more than 10% of days over the limit in any 30 days" is `days = 1, allowed_pct = 10, within_days
    = 30`.
    """

    name: Name | None = None
    """The criterion's name in the results."""
    days: StrictInt | None = Field(default=None, ge=1)
    """The averaging period, in days."""
    statistic: Literal["mean", "geometric_mean"] = "mean"
    """How the daily concentrations in a window are averaged. Neither mean is weighted by flow."""
    floor: Quantity | None = None
    """In a geometric mean, a lower concentration counts as this one. For bacteria counts the
    default is 1 per 100 mL; otherwise there is no floor."""
    allowed_pct: Percent = 0
    """The percentage of the windows that may exceed the limit. The number of windows is rounded
    down."""
    allowed_days: StrictInt = Field(default=0, ge=0)
    """The number of days a year that may exceed the limit, with `days = 1`. A year starts on
    January 1, or on the first day of the `season`. Part of a year has the whole allowance."""
    within_days: StrictInt | None = Field(default=None, ge=2)
    """With `days = 1`, applies `allowed_pct` or `allowed_days` to every run of this many days."""
    once_in_years: StrictFloat | None = Field(default=None, ge=0)
    """Allows one excursion in this many years, on average. Excursions are counted as the days in
    exceeding windows, divided by `days`. 0 allows none."""
    cluster_cap: StrictFloat | None = None
    """With `once_in_years`, the most excursions that a cluster within 120 days can count for. EPA's
    DFLOW uses 5. It would forgive a season of storms, so there is no cap by default."""
    season: tuple[str, str] | None = None
    """The first and last day on which the criterion applies, as in `["05-01", "09-30"]`. It may run
    over the new year."""
    weather: Literal["wet", "dry"] | None = None
    """Applies the criterion only on wet days, or only on dry ones. It needs `wet_day`, and the
    study's `rain` or `[weather]`."""
    wet_day: WetDaySettings | None = None
    """What makes a day wet."""


class CriterionSettings(CriterionTerms):
    """A water quality criterion that you state. It is checked at each tributary's outlet."""

    name: Name
    limit: Quantity
    """The limit on the mean concentration over any run of `days` days, such as `"9 ug/L"`."""
    days: StrictInt = Field(ge=1)
    limits: dict[Name, Quantity] = Field(default_factory=dict)
    """The limit in each tributary where it differs, as in `{ "Mill Run" = "12 ug/L" }`."""


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _number_or_name(value: object) -> object:
    if isinstance(value, bool | list | dict):
        raise ValueError('this is not a translator.\nWrite a fraction, or a name such as "tss".')
    return value


class StandardSettings(CriterionTerms):
    """A [recommended standard](standards.md), which gives a criterion for each of its uses.

    The state's adopted standard governs a TMDL, and is often an older edition. Any key under
    [Duration and frequency](#duration-and-frequency) that you give replaces the standard's own
    value; the defaults shown there do not.
    """

    standard: Name
    """The standard's name, such as `"copper-1995"`."""
    use: Annotated[list[Name], BeforeValidator(_as_list)] | None = None
    """One use, such as `"acute"`, or a list of them. By default, all but the human health criteria,
    which also need `days` because EPA states no averaging period."""
    hardness: Quantity | None = None
    """The hardness as CaCO3, such as `"70 mg/L"`, for metals. Use that of the flows that the
    criterion protects, such as storm hardness for a storm limit."""
    ph: StrictFloat | None = None
    """The pH, for ammonia. If it varies by season, write a block for each season with its own
    `name` and `season`."""
    temperature_c: StrictFloat | None = None
    """The water temperature in °C, for ammonia."""
    water_effect_ratio: StrictFloat | None = None
    """The water effect ratio (WER), which multiplies a metal's criterion. The default is 1, and
    while it is 1, hardness is capped at 400 mg/L."""
    translator: Annotated[float | str | None, BeforeValidator(_number_or_name)] = None
    """The dissolved fraction of a metal in the stream, which turns a dissolved criterion into a
    limit on total metal. It has no default. Give a number from paired samples; `"tss"` to estimate
    it from `tss` with EPA's 1984 partition coefficients; `"conversion_factor"` for the criterion's
    own factor, which is usually the strictest; or `"none"` if the study's concentrations are
    dissolved."""
    tss: Quantity | None = None
    """The total suspended solids, such as `"60 mg/L"`, for `translator = "tss"`."""
    by_tributary: Source | None = None
    """A [table](tables.md#water-chemistry-by-tributary) of the tributaries whose hardness, pH and
    so on differ."""
    coefficients: dict[Name, StrictFloat] = Field(default_factory=dict)
    """Replaces any of the standard's numbers, as in `{ m = 0.9422, b = -1.464 }`, `{ value = 0.5 }`
    in the standard's own unit, or `{ digits = 3 }`."""
