"""Numbers and dates as a reader should see them, on the terminal and in reports."""

import math
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

# Not the calendar module's, which follow the computer's language.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)


def significant(value: float, digits: int = 3, *, powers: bool | None = None) -> str:
    """Return "1,145", "0.0221" or "2.20e-04"; a missing value is a dash.

    `powers` chooses the notation, which otherwise goes by the size of the value.
    """
    if math.isnan(value):
        return "-"
    if value == 0 or math.isinf(value):
        return f"{value:g}"
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    if not -3 <= exponent < 7 if powers is None else powers:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - 1 - exponent, 0)}f}"


def need_powers(values: Iterable[float]) -> bool:
    """Return whether numbers that stand together are all to be written in powers of ten.

    One such number changes the rest, so the range that is written out is wider than for one alone.
    """
    return any(0 < abs(each) < 1e-4 or 1e9 <= abs(each) < math.inf for each in values)


def in_one_style(values: Sequence[float]) -> list[str]:
    """Return numbers that stand together: all written out, or else all in powers of ten."""
    powers = need_powers(values)
    return [significant(each, powers=powers) for each in values]


def as_stated(value: float, *, powers: bool) -> str:
    """Return a number such as a limit with the digits that it was given, up to six."""
    rounded = Decimal(f"{value:.6g}").normalize()
    if not powers or value == 0:
        return f"{rounded:,f}"
    return f"{value:.{len(rounded.as_tuple().digits) - 1}e}"


def percent_decimals(value_pct: float) -> int:
    """Return the decimals that keep a reduction apart from 100%: 2 for 99.87, 4 for 99.9988."""
    left = 100 - value_pct
    if not 0 < left < 1:
        return 1
    return min(1 - math.floor(math.log10(left) + 1e-9), 12)


def short_of_all(value_pct: float) -> float:
    """Keep a reduction that is under 100% from rounding up to it at its `percent_decimals`."""
    most = 100 - 10.0 ** -percent_decimals(value_pct)
    return min(value_pct, most) if value_pct < 100 else value_pct


def percent(value_pct: float) -> str:
    """Return a reduction with two digits of what is left, so it never rounds up to 100%."""
    if math.isnan(value_pct):
        return "-"
    return f"{short_of_all(value_pct):z.{percent_decimals(value_pct)}f}%"


def long_date(day: date) -> str:
    """Return "May 1, 2004", for a sentence. Tables keep 2004-05-01, which sorts."""
    return f"{_MONTHS[day.month - 1]} {day.day}, {day.year}"


def long_period(start: date | None, end: date | None) -> str:
    """Return a study's period for a sentence. An annual study has no dates."""
    return f"{long_date(start)} to {long_date(end)}" if start and end else "an average year"
