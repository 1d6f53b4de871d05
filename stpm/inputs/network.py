"""The network table, and the list of tributaries that it and the inflows add to the land's."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from stpm.inflows import Inflow
from stpm.inputs.arguments import Arguments
from stpm.inputs.inflows import place_of
from stpm.network import END, a_loop
from stpm.support.arrays import Array, Indices
from stpm.support.errors import InputError, listing, nearest, suggestion
from stpm.support.provenance import warn
from stpm.support.tables import Known, Table, key_of, split_unit
from stpm.support.tables.frames import as_table

NETWORK_COLUMNS = ("tributary", "downstream")
_DELIVERY = "delivery"
_LIKE_DELIVERY = re.compile(r"\b(sdr|factor|ratio|loss|attenuat|retention|transport|trap)")


class Network(NamedTuple):
    tributaries: Known | None
    """Those of the land table, and then any that have no land."""
    downstream: Indices | None = None
    delivery: dict[str, Array] | None = None
    """By pollutant, for those that have a column."""


def check_network(given: Arguments, land: pd.DataFrame | None) -> Network:
    if land is None or "tributary" not in land or "network" in given.unread:
        return Network(None)
    on_land = land["tributary"].cat.categories.tolist()
    if given.network is None:
        return Network(_with_landless(given, Known(on_land)))
    with given.errors.catching():
        return _read(
            as_table(given.network, "network"), on_land, [e.name for e in given.pollutants]
        )
    return Network(None)


def _with_landless(given: Arguments, known: Known) -> Known:
    """With no network to list it in, an inflow can name a tributary that has no land."""
    on_land = known.names
    for each in given.inflows:
        name = str(each.tributary).strip()
        if isinstance(each, Inflow) and name and name not in known and not nearest(name, on_land):
            warn(f"{place_of(given, each)}: '{name}' has no land, so it has only its inflows.")
            known = Known([*known.names, name])
    return known


def _read(table: Table, on_land: list[str], pollutants: list[str]) -> Network:
    table.require(*NETWORK_COLUMNS)
    listed = table.names("tributary")
    repeated = pd.Series(listed.codes).duplicated().to_numpy()
    fix = "A tributary drains to one other: keep one row for it."
    table.refuse(repeated, "tributary", "'{}' has a row already", fix)
    land = Known(on_land)
    landless = [name for name in listed.categories if name not in land]
    receiving = Known(table.text("downstream", blanks=True).unique() if landless else [])
    strays = [name for name in landless if name not in receiving]
    table.refuse_totals("tributary", "a tributary", table.totals("tributary") & listed.isin(strays))
    known = Known([*on_land, *landless])
    rows = table.positions("tributary", known, "a tributary")
    flowing = (table.text("downstream", blanks=True) != "").to_numpy()
    downstream = np.full(len(known.names), END)
    what = "a tributary of the land table or the network"
    downstream[rows[flowing]] = table.take(flowing).positions("downstream", known, what)
    if loop := [known.names[at] for at in a_loop(downstream)]:
        shown = [*loop[:8], *["..."] * (len(loop) > 8), loop[0]]
        fix = "Correct one of their rows. Leave `downstream` blank where the network ends."
        raise InputError(table.name, f"the streams form a loop: {' > '.join(shown)}.", fix)

    unlisted = np.setdiff1d(np.arange(len(on_land)), rows)
    for name in landless[:50]:
        if near := nearest(name, (on_land[at] for at in unlisted[:1000])):
            problem = f"'{name}' has no land, and the land table's '{near}' is not in the network."
            raise InputError(
                table.name, problem, "Spell the two names the same way, or give each a row."
            )
    if apart := [on_land[at] for at in np.setdiff1d(unlisted, downstream)]:
        warn(
            f"{table.name} leaves out {listing(apart)}, so each is assumed not to drain to "
            "another tributary."
        )

    delivery = {}
    for pollutant, header in _delivery_columns(table, pollutants).items():
        delivery[pollutant] = np.ones(len(known.names))
        delivery[pollutant][rows] = table.numbers(header, to="1", blank=1, minimum=0, maximum=1)
    return Network(known, downstream, delivery)


def _delivery_columns(table: Table, pollutants: list[str]) -> dict[str, str]:
    """Return each pollutant's column: "NAME delivery", or else a plain "delivery"."""
    found = {name: table.find(f"{name} {_DELIVERY}", _DELIVERY) for name in pollutants}
    lacking = [f"{name} {_DELIVERY}" for name, header in found.items() if header is None]
    for header in table.headers:
        name = key_of(split_unit(header)[0])
        if lacking and "deliv" in name and header not in found.values():
            warn(
                f"{table.name}: the column '{header}' matches no pollutant of the study, so all "
                f"of {listing(each.removesuffix(' ' + _DELIVERY) for each in lacking)} is assumed "
                f"to be delivered. {suggestion(header, lacking)}"
            )
        elif lacking and header not in found.values() and _LIKE_DELIVERY.search(name):
            warn(
                f"{table.name}: the column '{header}' is not used. If it is the fraction that "
                f"reaches the next outlet, head it '{lacking[0]}'."
            )
    return {name: header for name, header in found.items() if header is not None}
