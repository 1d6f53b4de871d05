"""Fits a study's land model to a gauge, and reads the result back as a new study."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hydrology_inputs.calibration.catchment import Catchment, GaugedLand
from hydrology_inputs.calibration.diagnostics import fit_warnings, parameter_table
from hydrology_inputs.calibration.objectives import OBJECTIVES, Objective
from hydrology_inputs.calibration.ranges import adjusted, adjustments
from hydrology_inputs.calibration.search import POPULATION, search
from stpm.monitoring.periods import VALIDATION, period_statistics, split_periods
from stpm.support.errors import (
    InputError,
    counted,
    listing,
    require_number,
    require_result_of,
    suggestion,
)
from stpm.support.provenance import Provenance, recording, replay, warn
from stpm.support.tables import key_of
from stpm.support.units import DAYS_PER_YEAR
from tributaries.calibration.editing import with_parameters, with_record
from tributaries.calibration.results import Calibration
from tributaries.documents import document_text, validate
from tributaries.output.record import path_from
from tributaries.study.gauge import Paired, pair_as_calibrated
from tributaries.study.load import load_edited
from tributaries.study.running import Study
from tributaries.study.schema import CalibrationRecord
from tributaries.study.simple import follows_weather

RUNS, MAX_RUNS = 3_000, 1_000_000
FITTED_SHARE = 2 / 3
FEWEST_FITTED_DAYS = 90
SHORT_RECORD_YEARS = 3
LARGE_DROP_IN_NSE = 0.2
POOR_NSE = 0.5


def calibrate(
    study: Study,
    gauge: str | PathLike[str],
    *,
    tributaries: str | Sequence[str] | None = None,
    gauge_area: str | None = None,
    start: dt.date | str | None = None,
    end: dt.date | str | None = None,
    objective: str = "hspexp",
    ranges: Mapping[str, Sequence[float]] | None = None,
    hold: str | Sequence[str] = (),
    runs: int = RUNS,
    seed: int = 1,
    unit: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    station: str | None = None,
    date_column: str | None = None,
    month_first: bool | None = None,
    time_zone: str | None = None,
    clock: str | None = None,
) -> Calibration:
    """Fit the built-in land model to a stream gauge, and validate it on later days.

    Every simulated hydrology entry is adjusted, in each segment that has simulated land above the
    gauge. Inflows and other entries are held fixed. The study and its file are not changed.

    Parameters
    ----------
    study
        A study from `load_study`. The search starts from its parameters.
    gauge
        The gauge's file: a USGS download, or a table of dates and flows.
    tributaries
        The tributary at the gauge, which can be left out if the study has only one. A network
        includes the water from upstream. Without one, name several to add their flows.
    gauge_area
        The gauge's drainage area, such as "23.9 mi2", if it is not at the outlet. Its flow is then
        scaled by the ratio of the areas.
    start, end
        The first and last day to fit. The study's later days validate the fit. By default, the last
        third of the gauge's days is used for validation.
    objective
        What to optimize: "nse", the Nash-Sutcliffe efficiency of the daily flows; "kge", the
        Kling-Gupta efficiency (Gupta and others, 2009); or "hspexp", the NSE with a penalty for the
        error in each of HSPEXP+'s criteria.
    ranges
        The lowest and highest value of any parameter, in HSPF's English units, as in
        `{"LZSN": (4, 8)}`.
    hold
        Parameters to leave unchanged; or the groups "snow", "multipliers" or "channel".
    runs
        The approximate limit on the number of parameter sets to try.
    seed
        The random seed. The same seed gives the same fit.
    unit, column, sheet, station, date_column, month_first, time_zone, clock
        How to read the gauge's file; see `hydrology_inputs.read_gauge`.

    Returns
    -------
    Calibration
        The calibrated `study`, ready to run, with its `parameters` and `statistics`. Its `write`
        method saves them.

    Examples
    --------
    The study from `stpm example rock-creek creek` starts 25% above this synthetic gauge. A short
    search brings it within HSPEXP+'s tolerance of 10% on total volume, in both periods:

    >>> import tributaries
    >>> study = tributaries.load_study("creek/study.toml")
    >>> (0.8 * study.daily("Broad Branch")["flow_cfs"][:"2002"]).to_csv("gauge.csv")
    >>> fit = tributaries.calibrate(study, "gauge.csv", tributaries="Broad Branch", runs=200)
    >>> (fit.statistics["total_bias_pct"].abs() < 10).tolist()
    [True, True]
    """
    require_result_of("load_study", study, Study, "study")
    if (objective := str(objective).lower()) not in OBJECTIVES:
        fix = suggestion(objective, OBJECTIVES)
        raise InputError("objective", f"'{objective}' is not known.", fix)
    require_number(runs, "calibrate", "runs", at_least=POPULATION, at_most=MAX_RUNS, whole=True)
    require_number(seed, "calibrate", "seed", at_least=0, below=2**32, whole=True)
    text = _text_as_loaded(study)
    reading = {"unit": unit, "column": column, "sheet": sheet, "station": station}
    clock_keys = {"month_first": month_first, "time_zone": time_zone, "clock": clock}
    file = Path(gauge).as_posix()
    if not Path(gauge).is_absolute():
        file = path_from(study.path.parent, Path(gauge).resolve())
    given: dict[str, Any] = {
        "gauge": {"file": file, "date_column": date_column, **reading, **clock_keys},
        "tributaries": [tributaries] if isinstance(tributaries, str) else list(tributaries or []),
        "gauge_area": gauge_area,
        "start": start,
        "end": end or dt.date.max,
    }
    record = validate(CalibrationRecord, given, "calibrate")

    before = pair_as_calibrated(study, record)
    observed = _fitted_days(before, None if end is None else record.end)
    land = _gauged_land(study, before)
    catchment = Catchment.of(list(land.values()), observed, before.daily["simulated_cfs"])
    segments = list(dict.fromkeys(segment for segment, _ in land))
    entries = {key: each.operation for key, each in study.simulated.items() if key[0] in segments}
    held, notes = _what_stays(study, segments, [hold] if isinstance(hold, str) else list(hold))
    operations = list(entries.values())
    moves = adjustments(operations, gauged=catchment.operations, ranges=ranges or {}, hold=held)

    goal = Objective(objective, observed)
    found = search(catchment, moves, goal, runs=int(runs), seed=int(seed))
    notes += fit_warnings(catchment, moves, found)
    fitted = {key: adjusted(op, moves, found.positions).parameters for key, op in entries.items()}
    changes = {
        key: {move.name: values[move.name] for move in moves if move.name in values}
        for key, values in fitted.items()
    }
    outcome = {
        "tributaries": before.tributaries,
        "start": observed.index[0].date(),
        "end": observed.index[-1].date(),
        "objective": objective,
        "runs": int(runs),
        "seed": int(seed),
        "segments": segments,
        "parameters": [move.name for move in moves],
    }
    record = record.model_copy(update=outcome)
    parameters = parameter_table(operations, moves, found)
    return _read_back(study, with_parameters(text, changes), record, parameters, notes)


def _read_back(
    study: Study, text: str, record: CalibrationRecord, parameters: pd.DataFrame, notes: list[str]
) -> Calibration:
    """Load the edited study, so that every figure reported is one that a user's run will give."""
    with recording() as provenance:
        replay(Provenance(inputs=study.provenance.inputs))
        calibrated = load_edited(study.path, with_record(text, record))
        after = pair_as_calibrated(calibrated, record)
        statistics = period_statistics(split_periods(after.daily, record.end))
        notes = [*notes, *_of_the_periods(statistics, record.end)]
        for note in notes:
            warn(note)
    if statistics["nash_sutcliffe"].iloc[0] <= POOR_NSE:
        # Far from the gauge, every parameter moves the misfit, and so would seem determined.
        parameters = parameters.assign(determined=False)
    noted = record.model_copy(update={"notes": notes})
    records = [noted if each == record else each for each in calibrated.settings.calibration]
    settings = calibrated.settings.model_copy(update={"calibration": records})
    calibrated = replace(calibrated, settings=settings, provenance=provenance)
    return Calibration(calibrated, parameters, provenance, after, noted, with_record(text, noted))


def _text_as_loaded(study: Study) -> str:
    with recording() as now:
        text = document_text(study.path)
    if not now.inputs.items() <= study.provenance.inputs.items():
        raise InputError(study.path.name, "it has changed since it was loaded.", "Load it again.")
    return text


def _fitted_days(paired: Paired, end: dt.date | None) -> "pd.Series[float]":
    measured = paired.daily["observed_cfs"].dropna()
    if end is None:
        observed = measured.iloc[: round(FITTED_SHARE * len(measured))]
    else:
        observed = measured[measured.index <= pd.Timestamp(end)]
    if len(observed) < FEWEST_FITTED_DAYS:
        raise InputError(
            paired.gauge.name,
            f"there are {counted(len(observed), 'day')} of flow to fit. Within the study, the "
            f"gauge runs from {measured.index[0].date()} to {measured.index[-1].date()}.",
            f"A calibration needs at least {FEWEST_FITTED_DAYS} days, and better several years. "
            "End the calibration later, or lengthen the study.",
        )
    if observed.min() == observed.max():
        problem = f"the flow is {observed.min():g} cfs on every day that would be fitted."
        raise InputError(paired.gauge.name, problem, "Check the column, or fit other days.")
    return observed


def _gauged_land(study: Study, paired: Paired) -> dict[tuple[str, str], GaugedLand]:
    """Return the simulated entries that have acres above the gauge."""
    outlets = study.model.drainage.at_outlets
    areas, _ = outlets.areas_of(study.model.positions(paired.tributaries))
    pathways = outlets.pathways.iloc[outlets.pathway_of_area[areas]]
    acres: dict[tuple[str, ...], float] = {}
    for names, each in zip(
        pathways[["segment", "cover", "path"]].to_numpy(), outlets.acres[areas], strict=True
    ):
        key = tuple(key_of(str(name)) for name in names)
        acres[key] = acres.get(key, 0.0) + each
    land = {}
    for (segment, cover), entry in study.simulated.items():
        storm, base = (acres.get((key_of(segment), key_of(cover), p), 0) for p in ("storm", "base"))
        if storm or base:
            land[segment, cover] = GaugedLand(entry.operation, entry.weather.forcing, storm, base)
    if not land:
        raise InputError(
            study.path.name,
            f"none of the land that drains to {paired.name} is simulated by the built-in land "
            "model, so there are no parameters to calibrate.",
            "Give its hydrology entries a `preset`, `uci` or `surface`. Flows that come from "
            "files or from the Simple Method can only be compared with a gauge.",
        )
    return land


def _what_stays(study: Study, segments: list[str], hold: list[str]) -> tuple[list[str], list[str]]:
    """Return the parameters to hold, and notes on what the calibration leaves as it is."""
    notes = []
    if others := {segment: None for segment, _ in study.simulated if segment not in segments}:
        notes.append(
            f"No simulated land in {listing(others)} drains to the gauge, so the parameters and "
            "multipliers there are unchanged."
        )
    blocks = study.settings.hydrology or {}
    if any(follows_weather(entry) for name in segments for entry in blocks[name].values()):
        hold = [*hold, "rain_factor"]
        notes.append("rain_factor is held, because a Simple Method entry uses the same rain.")
    return hold, notes


def _of_the_periods(statistics: pd.DataFrame, end: dt.date) -> Iterator[str]:
    if (nse := statistics["nash_sutcliffe"].iloc[0]) <= POOR_NSE:
        yield (
            f"The fit is poor: NSE is {nse:.2f} on the fitted days, so no parameter counts as "
            "determined. Check the units, the drainage area and the dating of the rain before you "
            "use the calibrated study."
        )
    if (days := statistics["days_compared"].iloc[0]) < SHORT_RECORD_YEARS * DAYS_PER_YEAR:
        yield f"Only {days:,} days were fitted, which may not include both wet and dry years."
    if VALIDATION not in set(statistics["period"]):
        yield (
            f"The fit has not been validated: the study and the gauge share too few days after "
            f"{end}. End the calibration earlier, or the study later."
        )
        return
    fitted, validated = statistics["nash_sutcliffe"]
    if fitted - validated > LARGE_DROP_IN_NSE:
        yield (
            f"NSE falls from {fitted:.2f} in the calibration period to {validated:.2f} in the "
            "validation period. Expect the lower figure, and look for a change in the rain or the "
            "watershed."
        )
