"""The [[inflow]] and [[load]] blocks, and the tables that can stand in for them."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import pandas as pd

from stpm.inflows import Inflow, Load
from stpm.pollutants import Amount, Concentration
from stpm.support.errors import InputError, located, suggestion
from stpm.support.tables import REMARK_COLUMNS, Table
from stpm.support.units import Quantity
from tributaries.study.context import Context
from tributaries.study.schema import (
    FlowFile,
    InflowSettings,
    LoadSettings,
    RangedLoad,
    TableFile,
    as_options,
)

_NAMES = ("name", "tributary", "source", "control")

Entry = TypeVar("Entry")


def load_inflows(context: Context) -> list[Inflow]:
    return _each(context, "inflow", _inflow, _inflows_in)


def load_loads(context: Context) -> list[Load]:
    return _each(context, "load", _load, _loads_in)


def _each(
    context: Context,
    key: str,
    from_block: Callable[[Context, dict[str, Any], int], Entry],
    from_table: Callable[[Context, Table], Iterator[Entry]],
) -> list[Entry]:
    found = []
    for at, block in enumerate(getattr(context.settings, key)):
        with context.errors.catching():
            if "file" not in block:
                found.append(from_block(context, block, at))
                continue
            source = context.validate(TableFile, block, key, at)
            if (table := context.table(source, _NAMES)) is not None:
                table.require(*_NAMES)
                table.refuse_totals("name", "a name")
                found += from_table(context, table)
    return found


def _inflow(context: Context, block: dict[str, Any], at: int) -> Inflow:
    settings = context.validate(InflowSettings, block, "inflow", at)
    design = settings.design_flow
    flows: dict[str, Any] = {
        "flow": _flow(context, settings.flow),
        "design_flow": design and _flow(context, design),
    }
    return Inflow(**{**dict(settings), **flows}, origin=context.place("inflow", at))


def _flow(context: Context, flow: Quantity | FlowFile) -> "Amount | pd.Series[float]":
    if isinstance(flow, Quantity):
        return flow
    from hydrology_inputs.daily import read_discharge

    return read_discharge(context.file(flow.file), flow.series, as_options(flow))


def _inflows_in(context: Context, table: Table) -> Iterator[Inflow]:
    """Each row has a `flow`, or a `flow_file`."""
    table.require("concentration")
    _refuse_unknown(table, [*_NAMES, "concentration", "flow", "flow_file", "design_flow"])
    flows, designs = _quantities(table, "flow", "MGD"), _quantities(table, "design_flow", "MGD")
    files = table.text("flow_file", blanks=True) if table.find("flow_file") else [""] * len(table)
    rows = zip(_rows(table, "concentration"), flows, files, designs, strict=True)
    for names, flow, file, design in rows:
        if (flow is None) == (not file):
            raise InputError(
                names["origin"], "it must have exactly one flow.", "Give a `flow` or a `flow_file`."
            )
        yield Inflow(**names, flow=_flow(context, flow or FlowFile(file=file)), design_flow=design)


def _load(context: Context, block: dict[str, Any], at: int) -> Load:
    settings, where = context.validate(LoadSettings, block, "load", at), context.place("load", at)
    loads = {name: _ranged(each, f"{where}.loads.{name}") for name, each in settings.loads.items()}
    return Load(**settings.model_dump(exclude={"loads"}), loads=loads, origin=where)


def _ranged(load: Quantity | RangedLoad, where: str) -> Quantity | Concentration:
    if isinstance(load, Quantity):
        return load
    with located(where):
        value, unit = load.value
        low, high = (each.to(unit) for each in load.range)
        return Concentration(value, unit=unit, range=(low, high), distribution=load.distribution)


def _loads_in(context: Context, table: Table) -> Iterator[Load]:
    """A column for each pollutant holds its load. A blank is no load of that pollutant."""
    pollutants = list(context.settings.pollutants or {})
    _refuse_unknown(table, [*_NAMES, "timing", *pollutants])
    columns = {name: _quantities(table, name, "lb/yr") for name in pollutants}
    for at, names in enumerate(_rows(table, *filter(table.find, ["timing"]))):
        yield Load(
            **names, loads={name: load for name, own in columns.items() if (load := own[at])}
        )


def _rows(table: Table, *others: str) -> Iterator[dict[str, Any]]:
    columns = {key: list(table.names(key)) for key in (*_NAMES, *others)}
    for at in range(len(table)):
        yield {key: cells[at] for key, cells in columns.items()} | {"origin": table.where(at)}


def _quantities(table: Table, column: str, example: str) -> list[Quantity | None]:
    if not table.find(column):
        return [None] * len(table)
    unit = table.require_unit(column, example)
    values = table.numbers(column, to=unit, missing=True, minimum=0).tolist()
    return [None if math.isnan(each) else Quantity(each, unit) for each in values]


def _refuse_unknown(table: Table, known: list[str]) -> None:
    """A misspelled column would lose a flow or a load."""
    read = set(map(table.find, [*known, *REMARK_COLUMNS]))
    for header in table.headers:
        if header not in read:
            where, fix = f"{table.name}, column '{header}'", suggestion(header, [*known, "note"])
            raise InputError(where, "this column is not known.", fix)
