"""The calibration appendix: a study's flow against each gauge that its [[calibration]] names."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from hydrology_inputs.calibration.objectives import OBJECTIVES
from stpm.monitoring.periods import (
    CALIBRATION,
    VALIDATION,
    period_criteria,
    period_statistics,
    split_periods,
)
from stpm.support.errors import InputError, in_words
from stpm.support.provenance import warn
from tributaries.output.formats import long_date
from tributaries.plots import gauge
from tributaries.report import Block, Bullets, Chart, Column, Note, Section, Table
from tributaries.study.gauge import Paired, pair_as_calibrated, statistic_rows
from tributaries.study.loaded import LoadedStudy
from tributaries.study.schema import CalibrationRecord

_SATISFACTORY_RSR, _SATISFACTORY_BIAS_PCT = 0.70, 25


def calibration_appendix(study: LoadedStudy) -> list[Section]:
    """Compare the study as it now is, so that a later edit cannot leave the appendix stale."""
    sections = []
    for at, record in enumerate(study.settings.calibration):
        try:
            paired = pair_as_calibrated(study, record)
        except InputError as error:
            cause = " ".join(str(error.faults[0]).split("\n"))
            text = f"The appendix for calibration[{at + 1}] could not be made. {cause}"
            warn(text)
            sections.append(Section(record.gauge.file, [Note(text)]))
        else:
            sections.append(gauge_section(paired, record))
    return [Section("Appendix: flow calibration", sections, new_page=True)] if sections else []


def gauge_section(paired: Paired, record: CalibrationRecord) -> Section:
    periods = split_periods(paired.daily, record.end)
    blocks: list[Block] = [_how(paired, record)]
    if VALIDATION not in periods:
        blocks.append(Note("No days were set aside for validation, so the fit is untested."))
    if periods:
        keys = {"Gauge": paired.gauge.name}
        blocks += [_statistics(periods, keys), _criteria(periods, keys)]
    if record.notes:
        blocks += ["The calibration noted the following.", Bullets(record.notes)]
    blocks += _charts(paired, periods)
    return Section(f"{paired.name} against {paired.gauge.name}", blocks)


def _how(paired: Paired, record: CalibrationRecord) -> str:
    text = f"The calibration period ends on {long_date(record.end)}. Any later days validate it."
    if record.objective in OBJECTIVES and record.segments and record.parameters:
        text += (
            f" For the land in {in_words(record.segments)}, {in_words(record.parameters)} were "
            "fitted to "
            f"{OBJECTIVES[record.objective]} by an automatic search (Gauss-Newton, then CMA-ES) "
            f"of up to {record.runs:,} runs, with seed {record.seed}."
        )
    if paired.gauge_acres is None:
        return f"{text} The gauge is taken to drain the {paired.acres:,.0f} acres simulated."
    return (
        f"{text} The gauge is scaled from {paired.gauge_acres:,.0f} acres to {paired.acres:,.0f}."
    )


def _statistics(periods: dict[str, pd.DataFrame], keys: dict[str, str]) -> Table:
    found = period_statistics(periods)
    satisfactory = ["Satisfactory by Moriasi and others (2007)", *_satisfactory(found)]
    rows = [*statistic_rows(found), satisfactory]
    note = (
        "A bias is 100 (simulated - observed) / observed. Satisfactory means a monthly NSE over "
        f"0.50, an RSR of at most {_SATISFACTORY_RSR:.2f} and a bias within "
        f"{_SATISFACTORY_BIAS_PCT}% (Transactions of the ASABE 50(3))."
    )
    columns = [Column("Statistic"), *(Column(name.capitalize(), "number") for name in periods)]
    return Table("Fit of daily flow", columns, rows, note=note, sheet="Calibration", keys=keys)


def _satisfactory(statistics: pd.DataFrame) -> Iterator[bool | None]:
    for nse, bias_pct in statistics[["monthly_nash_sutcliffe", "total_bias_pct"]].to_numpy():
        # RSR is sqrt(1 - NSE), so its limit is a little stricter than the one on NSE.
        meets = 1 - nse <= _SATISFACTORY_RSR**2 and abs(bias_pct) <= _SATISFACTORY_BIAS_PCT
        yield None if pd.isna(nse) else bool(meets)


def _criteria(periods: dict[str, pd.DataFrame], keys: dict[str, str]) -> Table:
    columns = [Column("Criterion"), Column("Unit"), Column("Within", "stated")]
    for name in periods:
        columns.append(Column("Error", "number", decimals=2, group=name.capitalize()))
        columns.append(Column("Met", group=name.capitalize()))
    rows: list[list[Any]] = [
        [name, *found[["unit", "within"]].iloc[0], *found[["error", "met"]].to_numpy().ravel()]
        for name, found in period_criteria(periods).groupby("criterion", sort=False)
    ]
    note = (
        "The tolerances are the defaults of EPA's HSPEXP+. Each series is ranked by itself. The "
        "recession rate is the median of a day's flow over the day before's, observed less "
        "simulated. Summer is June to August, and winter December to February. The criteria for "
        "storms are not assessed, since storms have to be picked by hand."
    )
    return Table("HSPEXP's criteria", columns, rows, note=note, sheet="HSPEXP", keys=keys)


def _charts(paired: Paired, periods: dict[str, pd.DataFrame]) -> Iterator[Chart]:
    for name, daily in periods.items():
        part = replace(paired, daily=daily)
        hydrographs = partial(gauge.draw_hydrographs, part)
        yield Chart(f"Daily flow, {name} period", hydrographs, f"{name} hydrograph", height_in=4.6)
        yield Chart(
            f"Flow duration, {name} period",
            lambda ax, part=part: gauge.plot_gauge_duration(part, ax=ax),  # type: ignore[misc]
            f"{name} flow duration",
        )
    split = periods[VALIDATION].index[0] if {CALIBRATION, VALIDATION} <= set(periods) else None
    yield Chart(
        "Monthly mean flow, in the months that the gauge has in full",
        partial(gauge.draw_monthly, paired, split),
        "calibration monthly flow",
    )
