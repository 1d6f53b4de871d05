"""Load on flow, and the mean load over a gauge's record."""

import math

import pandas as pd

from hydrology_inputs.timeseries.variables import FLOW_NAMES
from stpm.monitoring import loads
from stpm.monitoring.bounds import Bounds
from stpm.monitoring.duration import daily_load, load_unit_for
from stpm.monitoring.power_law import PowerLaw
from stpm.monitoring.series import find_predictor, paired, pairs_with, require_one_site
from stpm.support import units
from stpm.support.errors import InputError, counted
from tributaries.monitoring.fit import (
    DEFAULT_METHOD,
    Block,
    Fit,
    Request,
    cells,
    law_picture,
    law_sentences,
    law_table,
    pairs_table,
    span,
)
from tributaries.monitoring.gauge import in_period, period_of, read_flows
from tributaries.output.formats import significant


def on_flow(request: Request) -> Fit:
    series, everything = request.read(FLOW_NAMES)
    results = series.results
    analyte, unit = results["analyte"].iloc[0], results["unit"].iloc[0]
    require_one_site(series)
    load_unit = load_unit_for(unit, request.load_unit, series.table.name)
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
        record = in_period(record, request.start, request.end)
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

    center = loads.center_of(flow_cfs)
    intercept = math.log(law.coefficient) + law.exponent * center
    per_day = f"{load_unit}/day"
    tables["regression"] = law_table(law, analyte, per_day).assign(
        centre=center, centred_intercept=intercept
    )
    as_loads = {
        bound: daily_load(flow_cfs, pairs[bound], unit=unit, load_unit=load_unit)
        for bound in ("low", "high")
    }
    return Fit(
        f"{analyte}: ln({per_day}) = {intercept:.3f} {_signed(law.exponent, 3)} "
        f"(ln cfs {_signed(-center, 4)})",
        [*blocks, *law_sentences(law), *later],
        tables,
        law_picture(law, pairs.assign(**as_loads), "Flow (cfs)", f"{analyte} ({per_day})"),
    )


def _signed(value: float, decimals: int) -> str:
    return f"{'-' if value < 0 else '+'} {abs(value):.{decimals}f}"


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
    record = read_flows(request.gauge, vars(request), request.source.month_first)
    if request.gauge_area and request.site_area:
        return loads.scale_by_area(
            record,
            gauge_acres=units.positive_quantity(request.gauge_area, "acres", "--gauge-area"),
            site_acres=units.positive_quantity(request.site_area, "acres", "--site-area"),
        )
    return record


def _load_blocks(
    estimate: loads.LoadEstimate, record: "pd.Series[float]", load_unit: str
) -> list[Block]:
    names = {"mean": "mean flow x mean concentration", "regression": "the regression"}
    zones = [
        [zone, span(low, high), "-" if math.isnan(pct) else f"{pct:.1f}%", f"{count:,}"]
        for zone, low, high, pct, count in estimate.coverage.itertuples(index=False)
    ]
    methods = [
        [names[method], *cells(load, (low, high), units.DAYS_PER_YEAR * load)]
        for method, load, low, high in estimate.loads.itertuples()
    ]
    return [
        (
            f"Flow-duration curve, {period_of(record)}",
            ["Zone", "Flow (cfs)", "Volume", "Samples"],
            zones,
        ),
        ("Mean load", ["Method", f"{load_unit}/day", "95% interval", f"{load_unit}/yr"], methods),
        f"\n{estimate.reason} Use {names[estimate.method]}"
        f": {significant(estimate.load)} {load_unit}/day.",
    ]
