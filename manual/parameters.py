"""The pages of the land model's parameters and of the recommended standards, from their data."""

from collections.abc import Iterator
from dataclasses import MISSING, fields
from typing import Any

from hydrology_inputs.calibration import ranges
from hydrology_inputs.land import parameters as land
from manual.api import entries
from manual.markdown import Pages, either, table
from stpm.criteria.recommended import standards

_NO_REAL_LIMIT = 1e6
_LAND = """\
These are the further keys of a [simulated hydrology entry](study.md#hydrology-from-the-land-model).
The names are HSPF's, in any letter case. A bare number is in the unit shown. Text may carry another
unit, as in `"200 mm"`, except for temperatures and KMELT. A monthly parameter may be a list of
twelve values, which hold on the first of each month and are interpolated daily.

The last column is the range that `stpm calibrate` searches, and whose range it is. A parameter with
none is not fitted."""
_SNOW = """\
These apply with `snow = true` under `[weather]`. The defaults are HSPF's, except those marked as
assumed. {} are for pervious land only."""
_STANDARDS = """\
A [recommended criterion](study.md#a-recommended-criterion) names one of these as its `standard`.
All are for fresh water. **A TMDL is written to the state's adopted standard, which governs**, and
which is often an older edition. H is the hardness in mg/L as CaCO3. A dagger (†) marks figures that
rest on one source.

An acute criterion's one-day mean stands in for EPA's one hour. Human health criteria are left out
unless `use` names them. The years 1980, 1984, 1988 and 2001 are as commonly cited, and were not
checked against EPA's documents."""


def pages() -> Pages:
    return {"land-parameters.md": list(_land()), "standards.md": list(_standards())}


def _land() -> Iterator[str]:
    yield from ["# Land parameters", _LAND]
    snow = _SNOW.format(either(land.SNOW_ON_SOIL, "and"))
    for heading, kind, about in [
        ("Pervious land", land.Pervious, ""),
        ("Impervious land", land.Impervious, ""),
        ("Snow", land.Snow, snow),
    ]:
        headers = ["Parameter", "Meaning", "Unit", "Limits", "Default", "Calibration range"]
        yield from [f"## {heading}", about, table(headers, _parameters(kind))]


def _parameters(kind: type) -> Iterator[list[str]]:
    defaults = {each.name: each.default for each in fields(kind)}
    meanings = entries(kind.__doc__, "parameters")
    for name in sorted(defaults, key=list(meanings).index):
        lowest, highest, unit, monthly = land.LIMITS[name]
        least = "over 0" if 0 < lowest < 1e-9 else f"{lowest:g}"
        limits = f"{least} to {highest:g}" if highest < _NO_REAL_LIMIT else f"{least} or more"
        default = "Required" if defaults[name] is MISSING else f"{defaults[name]:g}"
        searched = ranges.RANGES.get(name)
        yield [
            f"`{name}`" + (" (monthly)" if monthly else ""),
            meanings[name],
            unit,
            "0 or 1" if name.endswith("FG") else limits,
            default + (" (assumed)" if name in land.ASSUMED_FOR_SNOW else ""),
            f"{searched.lowest:g} to {searched.highest:g} ({searched.basis})" if searched else "",
        ]


def _standards() -> Iterator[str]:
    yield from ["# Recommended standards", _STANDARDS]
    for name, uses in sorted(standards().items()):
        remarks = [
            text
            for entry in uses.values()
            for text in (f"From {entry['source']}.", entry.get("note"), entry.get("caution"))
        ]
        yield f"## {name}"
        yield " ".join(dict.fromkeys(filter(None, remarks)))
        rows = [
            [f"`{use}`", _limit(entry), _duration(entry), _needs(entry)]
            for use, entry in uses.items()
        ]
        yield table(["Use", "Criterion", "Duration and frequency", "Needs"], rows)


def _limit(entry: dict[str, Any]) -> str:
    if entry["form"] == "value":
        text = f"{entry['value']:.10f}".rstrip("0").rstrip(".") + f" {entry['unit']}"
    elif entry["form"] == "hardness":
        factor = f"({entry['cf']} - {entry['cf_slope']} ln H)" if entry["cf_slope"] else entry["cf"]
        sign = "-" if entry["b"] < 0 else "+"
        text = f"{factor} x exp({entry['m']} ln H {sign} {abs(entry['b'])}) {entry['unit']}"
    else:
        text = "By pH and temperature"
    times = "" if entry["multiplier"] == 1 else f", times {entry['multiplier']:g}"
    return text + times + (", dissolved" * ("cf" in entry)) + (" †" * bool(entry.get("one_source")))


def _duration(entry: dict[str, Any]) -> str:
    phrases = {
        "days": "{days}-day " + entry.get("statistic", "mean").replace("_", " "),
        "once_in_years": "one excursion in {once_in_years} years",
        "allowed_pct": "{allowed_pct}% of days in any {within_days} may exceed",
        "peak_days": "also a {peak_days}-day mean of {peak_ratio} times the criterion",
    }
    return "; ".join(text.format(**entry) for key, text in phrases.items() if key in entry)


def _needs(entry: dict[str, Any]) -> str:
    keys = {"hardness": ["hardness"], "ph_temperature": ["ph", "temperature_c"]}.get(
        entry["form"], []
    )
    keys += ["translator"] * ("cf" in entry) + ["days"] * ("days" not in entry)
    return ", ".join(f"`{key}`" for key in keys)
