"""Each segment's properties and starting concentrations: given, derived, or from its neighbors."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from stpm.monitoring.intervals import t_95
from stpm.receiving import Link, Segment, properties
from stpm.receiving.transport import filled_from_neighbors
from stpm.support.arrays import Array
from stpm.support.errors import ErrorList, listing
from stpm.support.provenance import warn
from tributaries.waterbody.schema import SegmentSettings, WaterbodySettings

_MEDIA = {"water": "ng_l", "sediment": "ng_g"}
_SAMPLED = (
    "water_ng_l",
    "sediment_ng_g",
    "suspended_solids_mg_l",
    "solids_carbon_share",
    "dissolved_carbon_mg_l",
    "sediment_carbon_share",
    "pore_water_carbon_mg_l",
)
# Each derived field's function, and the field that supplies each of its arguments.
_DERIVED: dict[str, tuple[Callable[..., float], dict[str, str]]] = {
    "particulate_share": (
        properties.particulate_share,
        {
            "log_kow": "log_kow",
            "solids_mg_l": "suspended_solids_mg_l",
            "carbon_share": "solids_carbon_share",
            "dissolved_carbon_mg_l": "dissolved_carbon_mg_l",
        },
    ),
    "pore_water_share": (
        properties.pore_water_share,
        {
            "log_kow": "log_kow",
            "porosity": "porosity",
            "carbon_share": "sediment_carbon_share",
            "dissolved_carbon_mg_l": "pore_water_carbon_mg_l",
        },
    ),
    "resuspension_m_d": (
        properties.resuspension_m_d,
        {
            "settling_m_d": "settling_m_d",
            "solids_mg_l": "suspended_solids_mg_l",
            "porosity": "porosity",
            "burial_m_d": "burial_m_d",
        },
    ),
    "diffusion_m_d": (
        properties.diffusion_m_d,
        {"porosity": "porosity", "molecular_weight": "molecular_weight"},
    ),
}
PROPERTIES = tuple(field.name for field in fields(Segment)[1:-1])


@dataclass(frozen=True, eq=False)
class Segments:
    values: pd.DataFrame
    """A row for each segment, and a column for each field of `SegmentSettings`."""
    derived: dict[str, list[str]]
    filled: dict[str, list[str]]
    """For each segment, the keys that were not given outright."""

    @property
    def names(self) -> list[str]:
        return list(self.values.index)

    def __getitem__(self, field: str) -> Array:
        return self.values[field].to_numpy(np.float64)

    def with_inflows(self, added_m3_d: Array) -> list[Segment]:
        inflows = np.nan_to_num(self["inflow_m3_d"]) + added_m3_d
        rows = self.values[list(PROPERTIES)].to_numpy().tolist()
        return [
            Segment(name=name, inflow_m3_d=inflow, **dict(zip(PROPERTIES, row, strict=True)))
            for name, row, inflow in zip(self.names, rows, inflows.tolist(), strict=True)
        ]


def build_segments(settings: WaterbodySettings, links: Sequence[Link], file: str) -> Segments:
    """Take each value from the segment, else the defaults, else its formula, else neighbors."""
    names = list(settings.segments)
    shared = _numbers("defaults", settings.defaults) if settings.defaults else {}
    shared |= settings.pollutant.model_dump(include={"log_kow", "molecular_weight"})
    rows = [_over(shared, _numbers(name, own)) for name, own in settings.segments.items()]
    columns = [*SegmentSettings.model_fields, "log_kow", "molecular_weight"]
    values = pd.DataFrame(rows, index=names, columns=columns, dtype=float)
    segments = Segments(values, {name: [] for name in names}, {name: [] for name in names})

    def fill(field: str, *, report: bool = True) -> None:
        before = segments[field].copy()
        values[field] = filled_from_neighbors(before, names, links)
        gaps = values.index[np.isnan(before) & ~np.isnan(segments[field])]
        if report and len(gaps):
            warn(f"`{_key(field)}` was filled from neighboring segments in {listing(gaps)}.")
            for name in gaps:
                segments.filled[name].append(_key(field))

    for medium, unit in _MEDIA.items():
        for limit in (f"{medium}_low_{unit}", f"{medium}_high_{unit}"):
            values[limit] = values[limit].fillna(values[f"{medium}_{unit}"])
            fill(limit, report=False)
    for field in _SAMPLED:
        fill(field)
    for field, (function, arguments) in _DERIVED.items():
        inputs = values.loc[values[field].isna(), list(arguments.values())].dropna()
        for name, row in zip(inputs.index, inputs.to_numpy().tolist(), strict=True):
            values.loc[name, field] = function(**dict(zip(arguments, row, strict=True)))
            segments.derived[name].append(_key(field))
        fill(field)
    _check(values, file)
    return segments


def _numbers(name: str, settings: SegmentSettings) -> dict[str, float]:
    """Return the values that are given, with any samples as their mean and its 95% limits."""
    given = settings.model_dump(exclude_none=True)
    for medium, unit in _MEDIA.items():
        samples = given.pop(f"{medium}_samples_{unit}", [])
        if samples:
            given[f"{medium}_{unit}"] = mean = float(np.mean(samples))
        if len(samples) > 1:
            error = float(np.std(samples, ddof=1)) / math.sqrt(len(samples))
            half_width = t_95(len(samples) - 1) * error
            if half_width > mean:
                warn(f"The lower 95% limit of the {medium} in '{name}' is negative, so 0 is used.")
            given[f"{medium}_low_{unit}"] = max(mean - half_width, 0)
            given[f"{medium}_high_{unit}"] = mean + half_width
    return given


def _over(shared: dict[str, float], own: dict[str, float]) -> dict[str, float]:
    """Lay a segment's values over the defaults. Default limits go only with the default mean."""
    dropped = [
        f"{medium}_{limit}_{unit}"
        for medium, unit in _MEDIA.items()
        for limit in ("low", "high")
        if f"{medium}_{unit}" in own
    ]
    return {field: value for field, value in shared.items() if field not in dropped} | own


def _check(values: pd.DataFrame, file: str) -> None:
    errors = ErrorList()
    for field in (*PROPERTIES, "water_ng_l", "sediment_ng_g"):
        if len(lacking := values.index[values[field].isna()]):
            fix = "Give it for the segment, or under [defaults]."
            if field in _DERIVED:
                needed = values.loc[lacking, list(_DERIVED[field][1].values())].isna().any()
                fix += f" To derive it, add {listing(map(_key, needed.index[needed]))}."
            errors.add(f"{file}, segment {listing(lacking)}", f"`{_key(field)}` is missing.", fix)
    if len(eroding := values.index[values["resuspension_m_d"] < 0]):
        errors.add(
            f"{file}, segment {listing(eroding)}",
            "burial takes more solids than settle, so resuspension would be negative.",
            "Check `burial`, `settling` and `suspended_solids`, or give `resuspension`.",
        )
    errors.raise_any()


def _key(field: str) -> str:
    known = SegmentSettings.model_fields
    return str(known[field].alias) if field in known else f"pollutant.{field}"
