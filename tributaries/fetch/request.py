"""What is to be fetched, checked before anything is downloaded."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stpm.support.errors import ErrorList, InputError, require_number
from tributaries.fetch.area import require_point_in_lower_48

USUAL_YEARS = 11
"""Ten for the study, and one before them for the land model to warm up."""
FIRST_COVER_YEAR, LATEST_COVER_YEAR = 1985, 2025

_FIRST_YEAR = 1900


@dataclass(frozen=True)
class Years:
    """Whole calendar years, from the first to the last."""

    first: int
    last: int

    @property
    def start(self) -> str:
        return f"{self.first}-01-01"

    @property
    def end(self) -> str:
        return f"{self.last}-12-31"

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


@dataclass(frozen=True)
class Request:
    """The arguments of `stpm fetch`, by the same names."""

    lon: float | None
    lat: float | None
    name: str | None
    expected_acres: float | None
    outlets: str | None
    first_year: int | None
    last_year: int | None
    cover_year: int | None
    characteristic: Sequence[str]
    max_sq_mi: float
    services: Path | None

    @property
    def years(self) -> Years:
        last = dt.date.today().year - 1 if self.last_year is None else self.last_year
        return Years(last - USUAL_YEARS + 1 if self.first_year is None else self.first_year, last)

    @property
    def year_of_cover(self) -> int:
        return self.cover_year or min(max(self.years.last, FIRST_COVER_YEAR), LATEST_COVER_YEAR)

    def check(self) -> None:
        errors, last_whole = ErrorList(), dt.date.today().year - 1
        with errors.catching():
            self._check_place()
        for name, least, most in (
            ("last_year", _FIRST_YEAR + 1, last_whole),
            ("first_year", _FIRST_YEAR, self.years.last - 1),
            ("cover_year", FIRST_COVER_YEAR, last_whole),
        ):
            if (year := getattr(self, name)) is not None and not least <= year <= most:
                fix = f"Give a year from {least} to {most}."
                if name != "cover_year":
                    fix += " The years must be whole, and two or more: the first is a warm-up."
                errors.add(name, f"{year} is out of range.", fix)
        for name in ("expected_acres", "max_sq_mi"):
            if (value := getattr(self, name)) is not None:
                with errors.catching():
                    require_number(value, name, name, above=0)
        errors.raise_any()

    def _check_place(self) -> None:
        if self.outlets is not None:
            if {self.lon, self.lat, self.name, self.expected_acres} != {None}:
                raise InputError(
                    "outlets",
                    "the file gives the outlets' places, names and expected acres.",
                    "Leave out `lon`, `lat`, `name` and `expected_acres`, or else the file.",
                )
        elif self.lon is None or self.lat is None:
            fix = "Give both `lon` and `lat`, in decimal degrees; or give a file of `outlets`."
            raise InputError("The outlet", "its place is not given.", fix)
        else:
            require_point_in_lower_48(self.lon, self.lat, "The outlet")
