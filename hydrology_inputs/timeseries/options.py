"""What a user can say about a time series that its file leaves unsaid."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, get_args

from hydrology_inputs.timeseries.zones import standard_offset_s
from stpm.support.errors import InputError, listing

StampsMark = Literal["start", "end"]
Clock = Literal["standard", "daylight", "utc"]


@dataclass(frozen=True, kw_only=True)
class SeriesOptions:
    """The keys of every series in a study, and the readers' arguments: see `read_rain`."""

    unit: str | None = None
    sheet: str | None = None
    station: str | None = None
    date_column: str | None = None
    month_first: bool | None = None
    stamps: str | None = None
    time_zone: str | None = None
    clock: str | None = None
    wet_only: bool = False

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Return the options among a reader's arguments, which have the same names."""
        return cls(
            **{each.name: arguments[each.name] for each in fields(cls) if each.name in arguments}
        )

    def check(self, where: str) -> None:
        for key, choices in (("stamps", get_args(StampsMark)), ("clock", get_args(Clock))):
            if (value := getattr(self, key)) not in (None, *choices):
                fix = f"The choices are {listing(choices)}."
                raise InputError(where, f"`{key}` is '{value}'.", fix)
        if self.time_zone is not None:
            standard_offset_s(self.time_zone, where, 2000)

    def refuse(self, where: str, what: str, *keys: str) -> None:
        """Refuse any of these options that is set, since it would have no effect on `what`."""
        for each in fields(self):
            if each.name in keys and getattr(self, each.name) != each.default:
                problem = f"`{each.name}` does not apply to {what}."
                raise InputError(where, problem, f"Leave `{each.name}` out.")


TABLE_ONLY = ("sheet", "station", "date_column", "month_first", "stamps", "clock", "wet_only")
"""The options that mean nothing for a model's own output file."""
