"""The [[cso]] blocks: from overflow records to a volume on each day of the study."""

import numpy as np
import pandas as pd

import hydrology_inputs
from stpm.cso import map_overflows
from stpm.drainage import require_days
from stpm.inflows import Overflow
from stpm.inputs.hydrology import NO_DAYS
from stpm.support.errors import InputError, counted, located
from stpm.support.provenance import warn
from stpm.support.units import DAYS_PER_YEAR, years_spanned
from tributaries.study.context import Context
from tributaries.study.rain import read_rain_file
from tributaries.study.schema import OverflowRecord, OverflowSettings

EVENT_COLUMNS = ["record", "outfall", "date", "rank", "rain_24h_in", "volume_mg"]
_REQUIRED = ("tributary", "source", "control", "concentration", "baseline")


def load_overflows(context: Context) -> tuple[list[Overflow], pd.DataFrame]:
    """Return each [[cso]] block, and every overflow of every record as a table."""
    overflows, tables, columns = [], [], ["tributary", "source", *EVENT_COLUMNS]
    for at, block in enumerate(context.settings.cso):
        settings = context.validate_partly(OverflowSettings, block, "cso", at, required=_REQUIRED)
        if block in context.settings.cso[:at]:
            warn(f"{context.place('cso', at)} repeats an earlier block, so its load counts twice.")
        if context.annual:
            with context.errors.catching():
                require_days(NO_DAYS, context.place("cso", at), "a record of overflows")
            continue
        names = {key: getattr(settings, key) or "" for key in _REQUIRED[:4]}
        events = _events(context, settings, at, rain_is_named="rain" in block)
        volumes = {name: each.set_index("date")["volume_mg"] for name, each in events.items()}
        overflows.append(
            Overflow(
                **names,
                baseline_mg=volumes.get("baseline", pd.Series()),
                controlled_mg=volumes.get("controlled"),
                origin=context.place("cso", at),
            )
        )
        tables += [each.assign(**names, record=name)[columns] for name, each in events.items()]
    every = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)
    return overflows, every


def _events(
    context: Context, settings: OverflowSettings, at: int, *, rain_is_named: bool
) -> dict[str, pd.DataFrame]:
    named = {"baseline": settings.baseline, "controlled": settings.controlled}
    records = {name: record for name, record in named.items() if record is not None}
    rain = None
    if not all(record.use_dates for record in records.values()):
        with context.errors.catching():
            if settings.rain is not None or not rain_is_named:
                rain = _rain(context, settings, at)
    events = {}
    for name, record in records.items():
        with context.errors.catching():
            where = context.place("cso", at, name)
            listed = _read(context, record)
            if context.days is not None and record.use_dates:
                events[name] = _on_their_dates(listed, context.days, where)
            elif context.days is not None and rain is not None:
                years = _years(listed, record, where)
                if settings.one_per_storm and record.flows:
                    listed = _whole_storms(listed)
                events[name] = _mapped(listed, rain, context.days, years, settings, where)
    if len(events) == 2 and (
        events["controlled"]["volume_mg"].sum() > events["baseline"]["volume_mg"].sum()
    ):
        warn(
            f"{context.place('cso', at)}: the controlled record has more volume than the baseline."
        )
    return events


def _rain(context: Context, settings: OverflowSettings, at: int) -> "pd.Series[float] | None":
    where = context.place("cso", at, "rain")
    if settings.rain is None and context.settings.weather is None:
        raise InputError(
            where,
            "overflows are placed on the wettest days, and the study has no rain.",
            'Add `rain = { file = "..." }`, or `use_dates = true` to each record.',
        )
    if context.days is None:
        return None
    if settings.rain is not None:
        rain = read_rain_file(context, settings.rain, *context.period)
    elif (weather := context.weather()) is not None:
        rain = weather.rain_in
    else:
        return None
    if not pd.DatetimeIndex(rain.index).hour.any():
        warn(
            f"{context.place('cso', at)}: the rain is daily, so overflow days are ranked by their "
            "daily total and not by the highest 24-hour total."
        )
    return rain


def _read(context: Context, record: OverflowRecord) -> pd.DataFrame:
    return hydrology_inputs.read_overflows(
        context.file(record.events or record.flows or ""),
        kind="events" if record.events else "flows",
        **record.model_dump(exclude={"events", "flows", "years", "use_dates"}),
    )


def _years(listed: pd.DataFrame, record: OverflowRecord, where: str) -> float:
    """Return the length of a record, which the user's `years` must not contradict."""
    if record.years is None:
        years = float(listed.attrs["years"])
        if years < 0.99:
            raise InputError(
                where,
                f"the flow series covers only {counted(round(DAYS_PER_YEAR * years), 'day')}, too "
                "few to give a yearly rate of overflow.",
                "Use a longer series, or state in `years` the length of time that it represents.",
            )
        return years
    if (years := listed.attrs.get("years", 0)) >= 0.99 and abs(record.years / years - 1) > 0.02:
        raise InputError(
            where,
            f"`years` is {record.years:g}, but the flow series covers {years:.1f} years.",
            "Remove `years`: a series gives its own length.",
        )
    dates = listed["date"].dropna()
    span = years_spanned(pd.date_range(dates.min(), dates.max())[1:]) if len(dates) else 0
    if span > 1.02 * record.years:
        raise InputError(
            where,
            f"`years` is {record.years:g}, but the record's dates span {span:.1f} years.",
            "Give the whole length of the record, dry spells included.",
        )
    return record.years


def _whole_storms(daily: pd.DataFrame) -> pd.DataFrame:
    """Join an outfall's overflows on consecutive days, which midnight split in two."""
    daily = daily.sort_values(["outfall", "date"])
    follows = daily.groupby("outfall")["date"].diff() == pd.Timedelta(days=1)
    storms = daily.groupby((~follows).cumsum())
    return storms.agg({"outfall": "first", "date": "first", "volume_mg": "sum"})


def _mapped(
    listed: pd.DataFrame,
    rain: "pd.Series[float]",
    days: pd.DatetimeIndex,
    years: float,
    settings: OverflowSettings,
    where: str,
) -> pd.DataFrame:
    """Map each outfall by itself, so that each keeps its own rate of overflow."""
    outfalls = dict(iter(listed.groupby("outfall", sort=False)["volume_mg"])) or {"": []}
    with located(where):
        mapped = pd.concat(
            map_overflows(
                volumes, rain, days, record_years=years, one_per_storm=settings.one_per_storm
            ).assign(outfall=str(outfall))
            for outfall, volumes in outfalls.items()
        )
    if dry := int((mapped["rain_24h_in"] == 0).sum()):
        warn(f"{where}: there are more overflows than wet days, so {dry:,} fall on dry days.")
    return mapped.rename(columns={"volume": "volume_mg"})


def _on_their_dates(listed: pd.DataFrame, days: pd.DatetimeIndex, where: str) -> pd.DataFrame:
    period = f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"
    fix = "Shorten the study period, or drop `use_dates` so that the record is mapped onto it."
    if listed["date"].isna().any():
        raise InputError(
            where, "some overflows have no date.", "Add the dates, or give `years` instead."
        )
    first, last = (listed.attrs.get(key) for key in ("first_day", "last_day"))
    if first is not None and last is not None and (first > days[0] or last < days[-1]):
        raise InputError(
            where, f"the series runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, not {period}.", fix
        )
    listed = listed.assign(date=listed["date"].dt.normalize(), rank=np.nan, rain_24h_in=np.nan)
    inside = listed[listed["date"].between(days[0], days[-1])]
    if len(listed) and not len(inside):
        raise InputError(where, f"none of the overflows falls in the period {period}.", fix)
    if outside := len(listed) - len(inside):
        warn(f"{where}: left out {counted(outside, 'overflow')} dated outside {period}.")
    if first is None and len(listed):
        start, end = listed["date"].min(), listed["date"].max()
        if max(start - days[0], days[-1] - end).days > DAYS_PER_YEAR:
            warn(
                f"{where}: the overflows run only from {start:%Y-%m-%d} to {end:%Y-%m-%d}. The "
                f"rest of {period} is taken to have none; if it was not monitored, the load is low."
            )
    return inside
