"""Land-use tables."""

import itertools
from collections.abc import Callable
from functools import partial

import pandas as pd

from tributaries.report import Column, Table, Total
from tributaries.study.report.cross_tables import Line, added, cross_table, lines_of
from tributaries.study.report.subject import Subject

_MOST_PAIRS = 11
_EXCLUDED = "Excluded land counts in the total, but the model takes no water or load from it."


def land_of_all(subject: Subject) -> list[Table]:
    """Return acres by class and cover, or by each in turn where there are too many pairs."""
    land = subject.study.land
    acres, left_out = _acres_column(land), land["excluded"]
    notes = [_EXCLUDED] * bool(left_out.any())
    note = " ".join(notes + ["Each row is the tributary's own land."] * subject.is_network)
    named = land["class"].astype(str), land["cover"].astype(str)
    partly = named[0].isin(set(named[0][~left_out]))
    reason = named[1].where(partly, named[0])  # the class, unless only some of its covers are

    def table(by: str, group: "pd.Series[str] | str", title: "pd.Series[str]", sheet: str) -> Table:
        frame = land.assign(group=group, title=title.mask(left_out, reason))
        frame["group"] = frame["group"].mask(left_out, "Excluded")
        pairs = frame.sort_values("excluded", kind="stable")[["group", "title"]].drop_duplicates()
        groups, titles = (pairs[each].unique().tolist() for each in ("group", "title"))
        present = set(pairs.itertuples(index=False, name=None))
        keys = [key for key in itertools.product(groups, titles) if key in present]
        columns = {key: acres(key[1], group=key[0]) for key in keys} | {"total": acres("Total")}
        lines = lines_of(subject, frame, ["group", "title"], "acres", sums=True)
        return cross_table(
            f"Land use by {by}", columns, lines, heads="Land", note=note, sheet=sheet
        )

    kinds = len(land.loc[~left_out, ["class", "cover"]].drop_duplicates())
    if kinds + reason[left_out].nunique() <= _MOST_PAIRS:
        return [table("class and cover", named[0], named[1], "Land use")]
    return [
        table("class", "", named[0], "Land by class"),
        table("cover", "", named[1], "Land by cover"),
    ]


def land_of_one(subject: Subject, tributary: str) -> list[Table]:
    land = subject.study.land
    acres, own = _acres_column(land), land[land["tributary"] == tributary]
    if own.empty:
        return []
    modeled = land.loc[~land["excluded"], "cover"].unique()
    columns = {cover: acres(cover) for cover in modeled}
    if land["excluded"].any():
        columns[None] = acres("Excluded")
    by_class: dict[str, dict[object, float]] = {}
    for name, cover, excluded, area in zip(
        own["class"], own["cover"], own["excluded"], own["acres"], strict=True
    ):
        piece = {None if excluded else cover: area, ("total",): area}
        by_class[name] = added([by_class.get(name, {}), piece])
    lines = [Line(name, values) for name, values in by_class.items()]
    table = cross_table(
        f"Land use, {tributary}",
        {**columns, ("total",): acres("Total")},
        [*lines, Line("Total", added(by_class.values()), Total)],
        side=Column("Class"),
        heads="Cover",
        note=_EXCLUDED if own["excluded"].any() else "",
        sheet="Land use in detail",
        keys={"Tributary": tributary},
    )
    return [table]


def acre_decimals(land: pd.DataFrame) -> int:
    """Return none for whole acres, and more where tributaries are small."""
    if (land["acres"] % 1 == 0).all():
        return 0
    return 1 if land.groupby("tributary")["acres"].sum().min() >= 10 else 2


def _acres_column(land: pd.DataFrame) -> Callable[..., Column]:
    return partial(Column, kind="number", unit="acres", decimals=acre_decimals(land))
