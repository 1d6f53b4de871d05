"""A study's results on the terminal."""

import pandas as pd

from stpm.allocation import reduction_pct
from stpm.scenarios import BASELINE, TMDL
from stpm.support.errors import counted
from tributaries.output.formats import percent, significant
from tributaries.study.running import Results, Study
from tributaries.terminal import say, show_table

MOST_ROWS = 40
MOST_POLLUTANTS = 8


def show_study(study: Study) -> None:
    land = study.land
    say(study.name, "bold")
    say(
        f"{counted(len(study.model.drainage.tributaries), 'tributary', 'tributaries')}, "
        f"{land.loc[~land['excluded'], 'acres'].sum():,.0f} acres, {study.start} to {study.end}"
    )
    if land["excluded"].any():
        names = ", ".join(study.settings.excluded)
        say(f"Excluded ({names}): {land.loc[land['excluded'], 'acres'].sum():,.1f} more acres")


def show_results(results: Results) -> None:
    show_study(results.study)
    names = list(results.study.model.modeled)
    for name in names[:MOST_POLLUTANTS]:
        criteria = results.criteria[results.criteria["pollutant"] == name]
        _show_loads(results.summary[results.summary["pollutant"] == name], criteria, name)
        _show_criteria(criteria, results.study.model.modeled[name].unit)
    if len(names) > MOST_POLLUTANTS:
        say(f"\nsummary.csv has {counted(len(names) - MOST_POLLUTANTS, 'more pollutant')}.")


def _show_loads(summary: pd.DataFrame, criteria: pd.DataFrame, pollutant: str) -> None:
    titles = {"baseline": "Baseline", "wla": "WLA", "la": "LA", "mos": "MOS", "tmdl": "TMDL"}
    if not summary["mos"].any():
        del titles["mos"]
    shown = summary.head(MOST_ROWS)
    rows = [
        [
            row["tributary"],
            *(significant(row[key]) for key in titles),
            percent(row["reduction_pct"]),
        ]
        for row in shown.to_dict("records")
    ]
    headers = ["Tributary", *titles.values(), "Reduction"]
    if len(criteria):
        headers += ["Met\nnow", "Met by\nTMDL"]
        checks = criteria[criteria["tributary"].isin(shown["tributary"])]
        met = checks.groupby(["tributary", "scenario"])["met"].apply(_which).to_dict()
        for row in rows:
            row += [met[row[0], BASELINE], met[row[0], TMDL]]
    if len(summary) > MOST_ROWS:
        rows.append([f"({len(summary) - MOST_ROWS:,} more in summary.csv)"])
    if len(summary) > 1:
        total = summary[["baseline", "wla", "la", "mos", "tmdl"]].sum()
        cut = percent(float(reduction_pct(total["baseline"], total["wla"] + total["la"])))
        rows.append(["All", *(significant(total[key]) for key in titles), cut])
    rows = [row + [""] * (len(headers) - len(row)) for row in rows]
    show_table(f"{pollutant}: annual loads, {summary['unit'].iloc[0]}", headers, rows)


def _which(met: "pd.Series[bool]") -> str:
    """Name the criteria that are met, by their numbers in the table of criteria."""
    if met.all():
        return "all"
    return ",".join(str(number) for number, each in enumerate(met, 1) if each) or "none"


def _show_criteria(criteria: pd.DataFrame, unit: str) -> None:
    if criteria.empty:
        return
    numbers = {name: at for at, name in enumerate(criteria["criterion"].unique(), 1)}
    groups = criteria.groupby(["criterion", "scenario"], sort=False)
    found = groups.agg(
        days=("days", "first"),
        limit=("limit", "first"),
        critical=("critical", "max"),
        met=("met", "sum"),
        count=("met", "size"),
    ).reset_index()
    rows = [
        [
            *(f"{numbers[row['criterion']]} {row['criterion']}", row["scenario"], str(row["days"])),
            *(f"{row['limit']:g}", significant(row["critical"])),
            f"{row['met']:,} of {row['count']:,}",
        ]
        for row in found.to_dict("records")
    ]
    headers = ["Criterion", "Scenario", "Days", "Limit", "Highest held\nto limit", "Met in"]
    show_table(f"Criteria, {unit}", headers, rows, text_columns=2)
