"""A study's results on the terminal."""

import numpy as np
import pandas as pd

from stpm.allocation import reduction_pct
from stpm.criteria.criterion import STATE_GOVERNS
from stpm.network import END
from stpm.scenarios import BASELINE, TMDL
from stpm.support.errors import counted, in_words
from stpm.tmdl import ModeledPollutant
from tributaries.output.formats import as_stated, in_one_style, need_powers, percent, significant
from tributaries.plots.selection import worst_check
from tributaries.study.outlets import RECEIVING_WATER, delivered_by_source, is_routed, outlet_loads
from tributaries.study.running import Results, Study
from tributaries.terminal import say, show_table

MOST_ROWS = 40
MOST_POLLUTANTS = 8


def show_study(study: Study) -> None:
    land = study.land
    say(study.name, "bold")
    say(
        f"{counted(len(study.model.drainage.tributaries), 'tributary', 'tributaries')}, "
        f"{land.loc[~land['excluded'], 'acres'].sum():,.0f} acres, {study.model.period}"
    )
    if land["excluded"].any():
        names = ", ".join(study.settings.excluded)
        say(f"Excluded ({names}): {land.loc[land['excluded'], 'acres'].sum():,.1f} more acres")
    drainage = study.model.drainage
    if drainage.is_network:
        ends = counted(int((drainage.downstream == END).sum()), "outlet")
        say(f"A stream network, with {ends} to the receiving water")
    paths = drainage.pathways["path"].value_counts()
    nouns = {"inflow": ("inflow", "inflows"), "load": ("load with no water", "loads with no water")}
    if others := [
        counted(int(paths[path]), *noun) for path, noun in nouns.items() if path in paths
    ]:
        say(f"Other sources: {in_words(others)}")
    for pollutant in list(study.model.modeled.values())[:MOST_POLLUTANTS]:
        say(f"{pollutant.name}: {_rule(pollutant)}")


def _rule(pollutant: ModeledPollutant) -> str:
    """Name the rule that sets the TMDL, so that a wrong one is seen before the run."""
    rule, goal = pollutant.tmdl, "the criteria" if pollutant.criteria else "the target"
    if pollutant.rule == "equal":
        fixed = [f"{name} at {each:g}%" for name, each in (rule.fixed if rule else {}).items()]
        but = f", with {in_words(fixed)}" if fixed else ""
        return f"TMDL by an equal reduction to {goal}{but}"
    return {
        None: "baseline loads alone",
        "limit": "TMDL with all water at the lowest limit",
        "scenario": f"TMDL from the scenario '{rule and rule.scenario}'",
        "stated": "TMDL from the stated allocations",
    }[pollutant.rule]


def show_results(results: Results) -> None:
    show_study(results.study)
    names = list(results.study.model.modeled)
    for name in names[:MOST_POLLUTANTS]:
        pollutant = results.study.model.modeled[name]
        criteria = results.criteria[results.criteria["pollutant"] == name]
        _show_loads(results.summary[results.summary["pollutant"] == name], criteria, pollutant)
        if is_routed(pollutant):
            _show_outlets(results, pollutant)
        _show_criteria(criteria, pollutant)
        _show_samples(results, name)
    if len(names) > MOST_POLLUTANTS:
        say(f"\nsummary.csv has {counted(len(names) - MOST_POLLUTANTS, 'more pollutant')}.")


def _show_loads(summary: pd.DataFrame, criteria: pd.DataFrame, pollutant: ModeledPollutant) -> None:
    titles = {"baseline": "Baseline"}
    if pollutant.rule:
        titles |= {"wla": "WLA", "la": "LA"}
        titles |= {"mos": "MOS"} if pollutant.margin_of_safety else {}
        titles |= {"reserve": "Reserve"} if pollutant.reserve_pct else {}
        titles["tmdl"] = "TMDL"
    shown = summary.head(MOST_ROWS)
    loads = pd.concat([shown[list(titles)], summary[list(titles)].sum().to_frame().T])
    amounts = _amounts(loads, loads["wla"] + loads["la"] if pollutant.rule else None)
    rows = [[name, *cells] for name, cells in zip(shown["tributary"], amounts, strict=False)]
    headers = ["Tributary", *titles.values(), *["Reduction"] * bool(pollutant.rule)]
    if len(criteria):
        headers += ["Met\nnow", "Met by\nTMDL"]
        checks = criteria[criteria["tributary"].isin(shown["tributary"])]
        met = checks.groupby(["tributary", "scenario"])["met"].apply(_which).to_dict()
        for row in rows:
            row += [met[row[0], BASELINE], met[row[0], TMDL]]
    if len(summary) > MOST_ROWS:
        rows.append([f"({len(summary) - MOST_ROWS:,} more in summary.csv)"])
    if len(summary) > 1:
        rows.append(["All", *amounts[-1]])
    rows = [row + [""] * (len(headers) - len(row)) for row in rows]
    title = f"{pollutant.name}: annual loads, {pollutant.load_unit}/yr"
    if pollutant.drainage.is_network:
        title = f"{pollutant.name}: local annual loads, {pollutant.load_unit}/yr"
        title += "; criteria at the outlets" * bool(len(criteria))
    show_table(title, headers, rows)


def _show_outlets(results: Results, pollutant: ModeledPollutant) -> None:
    outlets = outlet_loads(results, pollutant)
    shown = outlets.head(MOST_ROWS)
    delivered = delivered_by_source(results, pollutant)[["baseline", "tmdl"]].sum()
    loads = pd.DataFrame(
        [*shown[["baseline", "allocated"]].to_numpy(), delivered.to_numpy()],
        columns=["baseline", "allocated"],
    )
    headers = ["Outlet of", "Drains to", "Baseline"]
    if pollutant.rule:
        headers, amounts = [*headers, "WLA + LA", "Reduction"], _amounts(loads, loads["allocated"])
    else:
        amounts = _amounts(loads[["baseline"]], None)
    names = [*zip(shown["tributary"], shown["downstream"], strict=True), (RECEIVING_WATER, "")]
    rows = [[*pair, *cells] for pair, cells in zip(names, amounts, strict=True)]
    if len(outlets) > MOST_ROWS:
        more = f"({len(outlets) - MOST_ROWS:,} more in cumulative.csv)"
        rows.insert(-1, [more, *[""] * (len(headers) - 1)])
    title = f"{pollutant.name}: annual loads at the outlets, {pollutant.load_unit}/yr"
    show_table(title, headers, rows, text_columns=2)


def _amounts(loads: pd.DataFrame, allocated: "pd.Series[float] | None") -> list[list[str]]:
    """Return each row's loads in the table's one style, and any reduction from the baseline."""
    rows: list[list[str]] = np.reshape(
        in_one_style(list(loads.to_numpy().flat)), loads.shape
    ).tolist()
    if allocated is None:
        return rows
    reductions = reduction_pct(loads["baseline"], allocated)
    return [[*row, percent(each)] for row, each in zip(rows, reductions, strict=True)]


def _which(met: "pd.Series[bool]") -> str:
    """Name the criteria that are met, by their numbers in the table of criteria."""
    if met.all():
        return "all"
    return ",".join(f"#{number}" for number, each in enumerate(met, 1) if each) or "none"


def _show_criteria(criteria: pd.DataFrame, pollutant: ModeledPollutant) -> None:
    if criteria.empty:
        return
    numbers = {name: at for at, name in enumerate(criteria["criterion"].unique(), 1)}
    groups = criteria.groupby(["criterion", "scenario"], sort=False)
    worst = [worst_check(group) for _, group in groups]
    powers = need_powers(np.ravel(worst).tolist())
    rows = [
        [
            *(f"#{numbers[name]} {name}", str(scenario), str(group["days"].iloc[0])),
            *(as_stated(limit, powers=powers), significant(critical, powers=powers)),
            f"{group['met'].sum():,} of {len(group):,}",
        ]
        for ((name, scenario), group), (limit, critical) in zip(groups, worst, strict=True)
    ]
    headers = ["Criterion", "Scenario", "Days", "Limit", "Critical\nvalue", "Met in"]
    where = " at the outlets" * pollutant.drainage.is_network
    show_table(f"Criteria{where}, {pollutant.unit}", headers, rows, text_columns=2)
    if (groups["limit"].nunique() > 1).any():
        say(
            "Limits differ by tributary. Each row is for the tributary with the highest ratio of "
            "concentration to limit."
        )
    if named := dict.fromkeys(each.standard for each in pollutant.criteria if each.standard):
        say(f"From {in_words(named)}. {STATE_GOVERNS}")


def _show_samples(results: Results, pollutant: str) -> None:
    if results.observed is None:
        return
    table = results.observed.criteria
    rows = [
        [
            *(row["tributary"], row["criterion"], row["finding"]),
            *(
                "met" if row["simulated_met"] else "not met",
                f"{row['over']:,} of {row['samples']:,}",
            ),
        ]
        for row in table[table["pollutant"] == pollutant].to_dict("records")
    ]
    if len(rows) > MOST_ROWS:
        rows[MOST_ROWS:] = [["(more in observed_criteria.csv)", *[""] * 4]]
    if rows:
        headers = ["Tributary", "Criterion", "Samples show", "Model", "Samples over"]
        show_table("Instream samples", headers, rows, text_columns=4)
