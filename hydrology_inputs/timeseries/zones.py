"""From the clock that a file keeps to local standard time, which every model here runs on."""

import datetime as dt
import re
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from hydrology_inputs.series import HOUR, SECOND, Integers, Stamps, usual_step
from stpm.support.arrays import Mask
from stpm.support.errors import InputError
from stpm.support.provenance import warn

_STANDARD_HOURS = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10}
_REGIONS = {"eastern": "E", "central": "C", "mountain": "M", "pacific": "P", "alaska": "AK"}
_ABBREVIATION = re.compile(rf"({'|'.join(_STANDARD_HOURS)})([SD]?)T")
_IN_WORDS = re.compile(rf"({'|'.join(_REGIONS)})(?: (s)tandard| (d)aylight(?: savings?)?)?( time)?")
_OFFSET = re.compile(r"(?:UTC|GMT|Z)? ?(?:([-+]|^) ?(\d\d?)(?::?(\d\d)|\.0)?)?")
_NAMED = re.compile(
    r"(?<=\()(?i:UTC|GMT) \d\d:\d\d(?=\))"  # which has lost its sign, and is refused
    r"|(?<![A-Za-z])(?:(?i:UTC|GMT)(?: ?[-+] ?\d\d?(?::?\d\d)?)?|(?:America|US|Pacific)/[\w/]+"
    r"|(?:[ECMP]|AK)(?:ST ?/ ?\w+DT|[SD]T)|HST|(?<=(?i:time) \()Z|LST ?/ ?LDT|L[SD]T"
    rf"|(?i:(?:{'|'.join(_REGIONS)}|local) (?:standard |daylight (?:savings? )?)time)"
    rf"|(?i:(?:{'|'.join(_REGIONS)}) time))(?![A-Za-z])"
)
_US_RULES = "America/New_York"  # every US zone that changes its clocks does so at the same hour
_EASTERN_DAYLIGHT_S = -4 * HOUR.seconds


def zone_named_in(text: str) -> str | None:
    """Return the zone that a header or a title names. That of a download's own time is not one."""
    text = re.sub("[\u2010-\u2014\u2212]", "-", text)
    match = _NAMED.search(re.sub(r"\d:\d\d(:\d\d)? ?([AP]M )?\(?[A-Z]{3,4}\b", "", text))
    return match[0] if match else None


def is_utc(zone: str) -> bool:
    return _fixed(zone) == (0, None)


def is_local(zone: str) -> bool:
    """Tell a zone that names a place's time, such as EDT, from UTC or a bare offset."""
    fixed = _fixed(zone)
    return fixed[1] is not None if fixed else bool(re.match(r"[A-Z][a-z]+/|US/", zone))


def standard_offset_s(zone: str, where: str, year: int) -> int:
    """Return how far a zone's standard time is ahead of UTC."""
    if fixed := _fixed(zone):
        return fixed[0] if fixed[1] is None else fixed[1]
    rules = _rules(zone, where)
    offsets = (rules.utcoffset(dt.datetime(year, month, 15)) for month in (1, 7))
    return min(int(each.total_seconds()) for each in offsets if each is not None)


def to_standard(times: Stamps, zones: "pd.Series[str]", local: str | None, where: str) -> Stamps:
    """Convert times, each in the zone beside it, to the standard time of the `local` zone.

    Without `local`, it is the zone that the file names. Times that only say UTC stay as they
    are, with a warning.
    """
    year = int(np.clip(pd.Timestamp(times[len(times) // 2]).year, 1970, 2100))
    ahead_s, standards = np.zeros(len(times), np.int64), set()
    relative = np.zeros(len(times), dtype=bool)  # in a local time whose zone is not named
    for zone in zones.unique():
        rows = (zones == zone).to_numpy()
        if re.fullmatch(r"(?i)|lst|local|(local )?standard( time)?", zone):
            relative |= rows
        elif re.fullmatch(r"(?i)(lst ?/ ?)?ldt|(local )?daylight.*", zone):
            relative |= rows
            ahead_s[rows] = HOUR.seconds * _is_daylight(times[rows], _rules_near(local, where))
        elif (fixed := _fixed(zone)) and not _changes(zone):
            ahead_s[rows] = fixed[0]
            standards |= {fixed[1]} - {None}
        else:
            standards.add(standard := standard_offset_s(zone, where, year))
            summer = _is_daylight(times[rows], _rules_near(zone, where))
            ahead_s[rows] = standard + HOUR.seconds * summer
    if local is not None:
        local_s = standard_offset_s(local, where, year)
    elif len(standards) == 1:
        local_s = standards.pop() or 0
    else:
        local_s = 0 if relative.all() else _likely_standard_s(times, ahead_s[~relative], where)
    return np.asarray(times + (np.where(relative, 0, local_s) - ahead_s) * SECOND)


def shows_daylight_saving(times: Stamps) -> bool:
    """Tell whether a record repeats an hour in the fall or skips one in spring, as clocks do."""
    index = pd.DatetimeIndex(times)
    step, rules = usual_step(np.sort(times)), ZoneInfo(_US_RULES)
    if step is None or not 0 < step.seconds <= HOUR.seconds or not 1967 <= index[0].year <= 2200:
        return False
    if index.tz_localize(rules, ambiguous=np.ones(len(index), bool), nonexistent="NaT").hasnans:
        return False
    if index.has_duplicates:
        repeated = index[index.duplicated()]
        return bool(repeated.tz_localize(rules, ambiguous="NaT").isna().all())
    ordered = np.sort(times)
    gaps_s = np.diff(ordered) // SECOND
    springs = np.diff(_is_daylight(ordered, rules).astype(int)) == 1
    is_even = (gaps_s == step.seconds).mean() > 0.9  # or the hour may be missing by chance
    return bool(is_even and springs.any() and (gaps_s[springs] == step.seconds + 3600).all())


def _fixed(zone: str) -> tuple[int, int | None] | None:
    """Return a zone's offset from UTC in seconds and, if its name tells, its standard offset."""
    if match := _IN_WORDS.fullmatch(zone.lower()):
        zone = f"{_REGIONS[match[1]]}{match[2] or match[3] or ''}T"
    zone = zone.upper().removeprefix("ETC/") if zone.upper().endswith(("UTC", "GMT")) else zone
    if match := _ABBREVIATION.fullmatch(zone.upper().partition("/")[0].strip()):
        standard = _STANDARD_HOURS[match[1]] * HOUR.seconds
        return standard + HOUR.seconds * (match[2] == "D"), standard
    if zone and (match := _OFFSET.fullmatch(zone.upper())) and int(match[2] or 0) <= 14:
        seconds = 3600 * int(match[2] or 0) + 60 * int(match[3] or 0)
        return (-seconds if match[1] == "-" else seconds), None
    return None


def _changes(zone: str) -> bool:
    """Tell "Eastern", "ET" and "EST/EDT", which follow the seasons, from "EST"."""
    return bool(re.fullmatch(rf"(?i)({'|'.join(_REGIONS)})( time)?|[ECMP]T|\w+ST ?/ ?\w+DT", zone))


def _rules(zone: str, where: str) -> ZoneInfo:
    try:
        return ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            where,
            f"'{zone}' is not a known time zone.",
            'Write it as "America/New_York", "Eastern", "EST" or "UTC-5".',
        ) from None


def _rules_near(zone: str | None, where: str) -> ZoneInfo:
    return _rules(_US_RULES if zone is None or _fixed(zone) else zone, where)


def _is_daylight(times: Stamps, rules: ZoneInfo) -> Mask:
    """Mark the times in daylight saving. The repeated hour is standard once the clock goes back."""
    if times[0] > times[-1]:
        return _is_daylight(times[::-1], rules)[::-1]
    first_pass = np.append(True, times[1:] > np.maximum.accumulate(times)[:-1])
    index = pd.DatetimeIndex(times)
    in_utc = index.tz_localize(rules, ambiguous=first_pass, nonexistent="NaT").tz_convert(None)
    ahead_s = (index - in_utc).total_seconds().to_numpy()
    return np.asarray(ahead_s > standard_offset_s(rules.key, "", max(index[0].year, 1970)))


def _likely_standard_s(times: Stamps, ahead_s: Integers, where: str) -> int:
    """Return the standard offset of a file that gives only offsets, and warn if it is a guess."""
    least, fix = int(ahead_s.min()), 'Set `time_zone`, as in "America/New_York".'
    if not ahead_s.any():
        warn(f"{where}: the times are in UTC, so its days are not local days. {fix}")
    elif least == ahead_s.max() and -9 * HOUR.seconds < least <= _EASTERN_DAYLIGHT_S:
        summer = _is_daylight(times, ZoneInfo(_US_RULES)).all()
        if summer and least == _EASTERN_DAYLIGHT_S:
            warn(
                f"{where}: UTC-4 is taken as Eastern Daylight Time, and converted to standard "
                f"time. {fix}"
            )
            return least - HOUR.seconds
        if summer or least == _EASTERN_DAYLIGHT_S:
            warn(f"{where}: UTC{least / 3600:+g} is taken as local standard time. {fix}")
    return least
