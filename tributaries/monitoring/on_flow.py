"""Load on flow, and the mean load over a gauge's record."""

import math

import pandas as pd

from hydrology_inputs.timeseries.variables import FLOW_NAMES
from stpm.monitoring import loads
from stpm.monitoring.bounds import Bounds
from stpm.monitoring.duration import daily_load
from stpm.monitoring.power_law import PowerLaw
from stpm.monitoring.samples import Samples
from stpm.monitoring.series import find_predictor, paired, pairs_with
from stpm.support import units
from stpm.support.errors import InputError, counted, listing
from stpm.support.provenance import warn
from tributaries.monitoring.fit import (
    DEFAULT_METHOD,
    Block,
    Fit,
    Request,
    law_picture,
    law_sentences,
    law_table,
    pairs_table,
    positive,
    span,
)
from tributaries.output.formats import significant


def on_flow(request: Request) -> Fit:
    series, everything = request.read(FLOW_NAMES)
    results = series.results
    analyte, unit = results["analyte"].iloc[0], results["unit"].iloc[0]
    if len(sites := results["site"].unique()) > 1:
        raise InputError(
            series.table.name,
            f"'{analyte}' was sampled at several sites: {listing(sites)}.",
            f'A load belongs to one: add --where "site={sites[0]}".',
        )
    unit, load_unit = _load_units(series, request.load_unit)
    record = _daily_flow(request)
    if name := request.predictor or find_predictor(everything, FLOW_NAMES):
        flows, origin = paired(series, everything, name, "cfs"), f"'{name}' in the samples file"
    elif record is not None:
        series.require_dates()
        flows, origin = results["date"].dt.normalize().map(record), "the gauge's flow that day"
    else:
        raise InputError(
            series.table.name,
            "the samples have no flow.",
            "Add a column 'flow (cfs)', name the --predictor, or give a --gauge.",
        )
    pairs = pairs_with(series, flows, "a flow")
    flow_cfs, bounds = pairs["x"].to_numpy(), Bounds.of(pairs["low"], pairs["high"])
    tables = {"pairs": pairs_table(pairs, "flow_cfs")}
    blocks: list[Block] = [f"From {counted(len(pairs), 'sample')}, each with {origin}."]
    if record is None:
        law: PowerLaw | None = loads.load_on_flow(flow_cfs, bounds, unit, load_unit)
        later: list[Block] = ["Give a --gauge for the mean load."]
    else:
        record = _in_period(record, request)
        estimate = loads.estimate_load(
            flow_cfs,
            bounds.low,
            bounds.high,
            record_cfs=record,
            unit=unit,
            load_unit=load_unit,
            method=request.method or DEFAULT_METHOD,
        )
        law, later = estimate.regression, _load_blocks(estimate, record, load_unit)
        chosen = estimate.loads.index == estimate.method
        tables["loads"] = estimate.loads.assign(unit=f"{load_unit}/day", holds=chosen).reset_index()
        tables["coverage"] = estimate.coverage
    if law is None:
        return Fit(f"{analyte}: no regression of load on flow", blocks + later, tables)

    centre = loads.centre_of(flow_cfs)
    intercept = math.log(law.coefficient) + law.exponent * centre
    per_day = f"{load_unit}/day"
    tables["regression"] = law_table(law, analyte, per_day).assign(
        centre=centre, centred_intercept=intercept
    )
    as_loads = {
        bound: daily_load(flow_cfs, pairs[bound], unit=unit, load_unit=load_unit)
        for bound in ("low", "high")
    }
    return Fit(
        f"{analyte}: ln({per_day}) = {intercept:.3f} {_signed(law.exponent, 3)} "
        f"(ln cfs {_signed(-centre, 4)})",
        [*blocks, *law_sentences(law), *later],
        tables,
        law_picture(law, pairs.assign(**as_loads), "Flow (cfs)", f"{analyte} ({per_day})"),
    )


def _signed(value: float, decimals: int) -> str:
    return f"{'-' if value < 0 else '+'} {abs(value):.{decimals}f}"


def _load_units(series: Samples, load_unit: str | None) -> tuple[str, str]:
    """Return the concentration's unit and the load's."""
    unit = series.results["unit"].iloc[0]
    for kind, usual in [("g/L", "lb"), ("counts/L", "counts")]:
        if units.convertible(unit, kind):
            units.factor(load_unit or usual, usual, "--load-unit")
            return unit, load_unit or usual
    raise InputError(
        series.table.name,
        f"'{unit}' is not an amount in a volume of water, so it gives no load.",
        "Choose another --analyte. For ppm or ppb in water, add --unit mg/L.",
    )


def _daily_flow(request: Request) -> "pd.Series[float] | None":
    areas = (request.gauge_area, request.site_area)
    if any(areas) and not (all(areas) and request.gauge):
        problem = "scaling by area needs --gauge, --gauge-area and --site-area."
        raise InputError("--gauge", problem, "Give all three, or neither area.")
    if request.gauge is None:
        if request.start or request.end:
            problem = "--start and --end choose days of a gauge, and none is named."
            raise InputError("--gauge", problem, "Name one, or choose samples with --where year=Y.")
        return None
    from hydrology_inputs.gauge import read_gauge

    record = read_gauge(
        request.gauge,
        unit=request.gauge_unit,
        column=request.gauge_column,
        sheet=request.gauge_sheet,
        station=request.gauge_station,
        date_column=request.gauge_date_column,
        month_first=request.source.month_first,
        time_zone=request.time_zone,
        clock=request.clock,
    )
    if request.gauge_area and request.site_area:
        return loads.scale_by_area(
            record,
            gauge_acres=positive(request.gauge_area, "acres", "--gauge-area"),
            site_acres=positive(request.site_area, "acres", "--site-area"),
        )
    return record


def _in_period(record: "pd.Series[float]", request: Request) -> "pd.Series[float]":
    """Return the days from --start to --end, with NaN for any that the gauge lacks."""
    days = pd.date_range(request.start or record.index[0], request.end or record.index[-1])
    period = record.reindex(days)
    if period.isna().all():
        raise InputError(
            "--start and --end",
            f"the gauge has no flow in that period; it runs from {_period(record)}.",
            "Choose days within it.",
        )
    if gaps := int(period.isna().sum()):
        warn(
            f"The gauge has no flow value on {gaps:,} of {counted(len(period), 'day')}. "
            "The mean load is that of the others."
        )
    return period


def _period(record: "pd.Series[float]") -> str:
    return f"{record.index[0]:%Y-%m-%d} to {record.index[-1]:%Y-%m-%d}"


def _load_blocks(
    estimate: loads.LoadEstimate, record: "pd.Series[float]", load_unit: str
) -> list[Block]:
    names = {"mean": "mean flow x mean concentration", "regression": "the regression"}
    zones = [
        [zone, span(low, high), "-" if math.isnan(pct) else f"{pct:.1f}%", f"{count:,}"]
        for zone, low, high, pct, count in estimate.coverage.itertuples(index=False)
    ]
    methods = [
        [names[method], significant(load), span(low, high), significant(units.DAYS_PER_YEAR * load)]
        for method, load, low, high in estimate.loads.itertuples()
    ]
    return [
        (
            f"Flow-duration curve, {_period(record)}",
            ["Zone", "Flow (cfs)", "Volume", "Samples"],
            zones,
        ),
        ("Mean load", ["Method", f"{load_unit}/day", "95% interval", f"{load_unit}/yr"], methods),
        f"\n{estimate.reason} Use {names[estimate.method]}"
        f": {significant(estimate.load)} {load_unit}/day.",
    ]
