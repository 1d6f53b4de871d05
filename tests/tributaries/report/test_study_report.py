import json

import pandas as pd
import pytest

from stpm.support.errors import InputError
from tests.studies import LAND, POLLUTANT, pick, plain_daily, write_study
from tests.tributaries.report.reading import (
    DASH,
    Page,
    Written,
    assert_grid,
    assert_shows,
    row_of,
    same,
)
from tributaries import load_study
from tributaries.report import Column, Facts, Note, Total
from tributaries.report.document import walk
from tributaries.study.report.cross_tables import Line, cross_table
from tributaries.study.report.subject import Subject
from tributaries.study.report.summary import summary_sections
from tributaries.study.report.tributary import tributary_sections

AWKWARD = ["<i>C&D $x^$ [/b]", "=1+1", "../Up/Down: 2"]
EXPRESSIONS = {
    "annual": "Average annual",
    "average_daily": "Average daily",
    "maximum_daily": "Maximum daily",
}


@pytest.fixture(scope="module")
def rock(demo):
    return Written(demo)


@pytest.fixture(scope="module")
def mixed(varied_report):
    return Written(varied_report)


@pytest.mark.parametrize(("expression", "title"), EXPRESSIONS.items())
def test_each_tributarys_allocations_equal_the_csv(rock, expression, title):
    table, sheet = rock.csv("allocations"), rock.sheet(f"{title} loads")
    for tributary, rows in table[table["expression"] == expression].groupby("tributary"):
        shown = rock.page.table(f"{title} PCB baseline loads and allocations, {tributary}")
        held = sheet[sheet["Tributary"] == tributary].iloc[:, -3:].to_numpy().tolist()
        expected = []
        for kind in ("WLA", "LA"):
            own = rows[rows["allocation"] == kind]
            expected += own[["source", "baseline", "tmdl", "reduction_pct"]].to_numpy().tolist()
            expected.append(["Subtotal", *with_reduction(own)])
        expected.append(["", *with_reduction(rows)])
        assert shown.rows.pop(-2) == ["Margin of safety", "", DASH, "Implicit", DASH]
        assert held.pop(-2)[1] == "Implicit"
        for texts, cells, (source, *values) in zip(shown.rows, held, expected, strict=True):
            assert texts[1] == source
            assert_shows(texts[2:], values)
            assert cells == same(values)


def with_reduction(rows):
    baseline, tmdl = rows["baseline"].sum(), rows["tmdl"].sum()
    return baseline, tmdl, 100 * (1 - tmdl / baseline)


@pytest.mark.parametrize(
    ("caption", "sheet", "expression", "column"),
    [
        ("baseline load by source", "Baseline", "annual", "baseline"),
        ("annual allocations by source", "Annual TMDL", "annual", "tmdl"),
        ("daily allocations by source", "Maximum daily TMDL", "maximum_daily", "tmdl"),
        ("reduction in annual load", "Load reductions", "annual", "reduction_pct"),
    ],
)
def test_tables_by_source_equal_the_csv(rock, caption, sheet, expression, column):
    rows, shown = rock.csv("allocations"), rock.page.table(caption)
    grid = rows[rows["expression"] == expression].pivot(index="tributary", columns="source")[column]
    if column != "reduction_pct":
        grid["Total"] = grid.sum(axis=1)
        grid.loc["All tributaries"] = grid.sum()
    grid = grid[[header.rpartition(" (")[0] for header in shown.headers[1:]]]
    assert_grid(rock, caption, sheet, grid)


def test_reductions_and_flows_equal_the_csv(rock):
    reductions = rock.csv("reductions").pivot(index="tributary", columns="group")["reduction_pct"]
    reductions = reductions[["urban", "background", "overflow", "all", "EOP", "NPS"]]
    assert_grid(rock, "reductions in concentration", "Input reductions", reductions)
    flows = rock.csv("flows").query("scenario == 'baseline'").set_index("tributary")
    assert_grid(rock, "flow at the baseline", "Flow", flows.loc[:, "minimum":"maximum"])


def test_worst_windows_equal_the_csv(rock):
    for check in rock.csv("criteria").query("scenario == 'baseline'").itertuples():
        texts = row_of(rock.page.table(f"baseline against {check.criterion}"), check.tributary)
        cells = pick(rock.sheet(f"Worst, {check.criterion}"), Tributary=check.tributary).tolist()
        numbers = [check.highest, check.windows, check.exceedances]
        assert texts[:2] == [check.worst_start, check.worst_end]
        assert texts[-1] == cells[-1] == ("Yes" if check.met else "No")
        assert_shows(texts[2:5], numbers)
        assert cells[1:3] == [pd.Timestamp(check.worst_start), pd.Timestamp(check.worst_end)]
        assert cells[3:6] == same(numbers)


def test_land_use_matches_the_rock_creek_report(rock):
    # Mandel and Nagel (2016), Tables ES.1 and 4.1.
    broad = row_of(rock.page.table("Land use by class and cover"), "Broad Branch")
    assert " ".join(text for text in broad if text != DASH) == "367 495 39 22 46 176 1,145"
    assert row_of(rock.page.table("Land use, Broad"), "Total")[:3] == ["389", "541", "215"]
    assert row_of(rock.page.table("Land use, Piney"), "Total")[-2:] == ["2,406", "2,506"]


def test_the_demo_is_small_self_contained_and_flagged(rock):
    files = [
        rock.folder / "report.html",
        rock.folder / "report.xlsx",
        *rock.folder.glob("figures/*"),
    ]
    assert sum(each.stat().st_size for each in files) < 8e6
    assert len(rock.page.ids) == len(set(rock.page.ids))
    inside = {f"#{anchor}" for anchor in rock.page.ids}
    assert all(link in inside or link.startswith("data:") for link in rock.page.links)
    record = json.loads((rock.folder / "run.json").read_text("utf-8"))
    assert dict(rock.page.table("Input files").rows) == record["inputs"]
    assert [text for (text,) in rock.page.table("Warnings").rows] == record["warnings"]
    opening = rock.page.text.partition("Contents")[0]
    assert record["synthetic"]
    assert all(label in opening for label in record["synthetic"])
    assert all(sheet.freeze_panes for sheet in rock.book)


@pytest.mark.parametrize(("pollutant", "share"), [("E. coli", 0.1), ("Phosphorus", 0.05)])
def test_an_explicit_margin_has_its_row_and_counts_in_the_total(mixed, pollutant, share):
    summary = mixed.csv("summary").query("pollutant == @pollutant").set_index("tributary")
    alder = summary.loc["Alder"]
    table = mixed.page.table(f"Average annual {pollutant} baseline loads")
    assert_shows(row_of(table, "Margin of safety")[2:3], [share * alder["tmdl"]])
    assert_shows(row_of(table, "Total", ""), alder[["baseline", "tmdl", "reduction_pct"]])

    grid = summary.loc[:, "baseline":"tmdl"]
    grid.loc["All tributaries"] = grid.sum()
    grid["reduction"] = 100 * (1 - (grid["wla"] + grid["la"]) / grid["baseline"])
    assert_grid(mixed, f"{pollutant}: average annual baseline load,", f"Summary, {pollutant}", grid)


def test_uncertainty_equals_the_csv(mixed):
    spread, intervals = ["value", "low", "median", "high"], mixed.csv("intervals")
    both = intervals.query("quantity == 'total_load' or scenario == 'equal'")
    grid = pd.concat(
        [rows.set_index("tributary")[spread] for _, rows in both.groupby("scenario")], axis=1
    )
    assert_grid(mixed, "intervals on the baseline", "Intervals, E. coli", grid)

    chances = mixed.csv("chances").set_index(["tributary", "criterion", "scenario"])
    grid = chances["chance_met_pct"].unstack(["criterion", "scenario"])
    order = [
        (c, s)
        for c in ("Swimming", "Threshold")
        for s in ("baseline", "equal", "tmdl_cuts", "Retrofit")
    ]
    assert_grid(mixed, "the chance that", "Chances, E. coli", grid[order])
    assert "baseline load depends most on 'urban' in 3 of the 3" in mixed.page.text


def test_rules_and_derivations_are_put_in_words(mixed):
    for words in [
        "30-day geometric mean at most 126 MPN/100mL, May 1 to Sep 30",
        "10% of the days in the whole period may be over",
        "Phosphorus has no concentration criterion. Its target is",
        "Their mean is 0.300 mg/L",
        "Retrofit: 60% reduction for the control group 'pipe'",
        "curve with 25 samples",
        "flow on the day: 1 sample",
    ]:
        assert words in mixed.page.text
    assert mixed.page.table("differ by tributary").rows == [["Birch", "ground", "0.07"]]


def test_months_and_years_match_a_plain_model(mixed, varied):
    def mpn_a_liter(pathway):
        return {"urban": 90_000, "ground": 600}[pathway["concentration"]]

    days = [
        plain_daily(varied.study.path.parent, n, mpn_a_liter) for n in ("Alder", "Birch", "Cedar")
    ]
    liters, load = (sum(each[at].sum(axis=1) for each in days) for at in (0, 1))
    months, years = mixed.sheet("Months, E. coli"), mixed.sheet("Years, E. coli")
    assert months.iloc[:, 2].tolist() == same(load.groupby(load.index.month).mean() / 1e9)
    assert years.iloc[:, 4].tolist() == same(load.groupby(load.index.year).sum() / 1e9)
    assert pick(years, Remark="Wettest")["Year"] == liters.groupby(load.index.year).mean().idxmax()


def test_asking_for_a_tributary_leaves_the_others_in_the_summary_only(mixed):
    assert [each for each in mixed.page.ids if each.startswith("tributary-")] == ["tributary-alder"]
    assert "a section for 1 of the 3 tributaries, as asked" in mixed.page.text
    figures = {each.stem for each in (mixed.folder / "figures").iterdir()}
    assert {"alder-map", "e-coli-load-map", "alder-e-coli-load-duration"} <= figures
    assert "sheds.gpkg" in dict(mixed.page.table("Input files").rows)


def test_a_report_that_is_too_large_is_refused(tmp_path, varied, monkeypatch):
    monkeypatch.setattr("tributaries.study.report.MAX_PAIRS", 5)
    with pytest.raises(InputError, match=r"6 pairs .* limit is 5"):
        varied.write(tmp_path / "out", report=True)
    assert not (tmp_path / "out").exists()


def test_awkward_names_stay_text_and_files_stay_in_the_folder(stpm, tmp_path):
    renamed = dict(zip(["Alder", "Birch", "Cedar"], AWKWARD, strict=True))
    study = write_study(tmp_path / "in", land=[(renamed[n], *rest) for n, *rest in LAND])
    before = set(tmp_path.rglob("*"))
    stpm("run", study, "--out", tmp_path / "in" / "out", "--report")
    out = Written(tmp_path / "in" / "out")
    assert all(path.is_relative_to(out.folder) for path in set(tmp_path.rglob("*")) - before)
    assert "i" not in out.page.tags
    assert [row[0] for row in out.page.table("Land use by").rows[:3]] == AWKWARD
    assert out.sheet("Summary")["Tributary"].tolist()[:3] == AWKWARD
    assert all(cell.data_type != "f" for sheet in out.book for row in sheet for cell in row)
    flows = sorted(each.name for each in out.folder.glob("figures/*-flow.png"))
    assert flows == ["1-1-flow.png", "i-c-d-x-b-flow.png", "up-down-2-flow.png"]


def test_a_short_study_with_no_flow_still_has_a_report(tmp_path):
    study = write_study(tmp_path, land=LAND[-1:], end="2003-02-10")
    paved = pd.read_csv(tmp_path / "paved.csv").assign(runoff=0.0)
    paved.to_csv(tmp_path / "paved.csv", index=False)
    load_study(study).run().write(tmp_path / "out", report=True)
    page = Page.of(tmp_path / "out")
    assert page.table("baseline against Chronic").rows[0][-1] == "No flow"
    assert "meets every criterion" not in page.text.partition("The watershed covers")[2][:400]
    assert page.table("each calendar year").rows[0][:3] == ["2003", "Part year", "41"]


def test_a_grid_too_wide_to_print_becomes_a_list():
    columns = {n: Column(f"City {n}", "number", "lb", group="WLA") for n in range(30)}
    lines = [Line("Alder", {3: 1.5}), Line("All", {3: 1.5}, Total)]
    table = cross_table("", columns, lines, heads="Source")
    assert list(map(list, table.rows)) == [
        ["Alder", "WLA: City 3", 1.5],
        ["All", "WLA: City 3", 1.5],
    ]
    assert isinstance(table.rows[1], Total)


def test_results_show_in_a_notebook(varied):
    page = Page(varied._repr_html_())
    assert "Made for a test." in page.text
    row = pick(varied.summary, tributary="Birch", pollutant="Phosphorus")
    assert_shows(row_of(page.table("Phosphorus"), "Birch"), row["baseline":"reduction_pct"])


@pytest.mark.parametrize(("percent", "is_short"), [(42, True), (50, False)])
def test_a_tmdl_over_the_loading_capacity_says_so_beside_its_figures(tmp_path, percent, is_short):
    # Against a limit of 120 ug/L, 200 needs 40% off, and 46% to leave a margin of 10%.
    tables = "".join(e for e in POLLUTANT.splitlines(keepends=True) if "Chronic" not in e)
    tables += 'tmdl = { rule = "scenario", scenario = "A" }\nmargin_of_safety.percent = 10\n'
    tables += f"[scenarios.A]\nsource = {{ Stormwater = {percent} }}\n"
    study = load_study(write_study(tmp_path, land=[("Cedar", "MS4", "paved", 10)], tables=tables))
    results = study.run()
    subject = Subject(study, results, study.model.modeled["Zinc"], {"Cedar": "cedar"}, None)
    (facts,) = [e for e in walk(summary_sections([subject])) if isinstance(e, Facts)]
    shown = {each.label: each.value for each in facts.items}
    assert shown["Reduction to WLA + LA"] == f"{percent}.0%"
    assert shown.get("Too little margin in") == ("1 of 1" if is_short else None)
    text = " ".join(e for e in walk(tributary_sections([subject])) if isinstance(e, str))
    assert ("TMDL is over the loading capacity" in text) == is_short
    load = results.summary["baseline"].item() * (1 - percent / 100)
    assert f"WLA + LA is {load:#.3g} kg/yr, which calls for a reduction of {percent}.0%" in text


@pytest.mark.parametrize(("percent", "is_over"), [(30, True), (42, True), (50, False)])
def test_the_overview_of_pollutants_names_a_tmdl_over_the_capacity(tmp_path, percent, is_over):
    # As above: 40% off meets the limit, and 46% leaves the margin too.
    zinc = "".join(e for e in POLLUTANT.splitlines(keepends=True) if "Chronic" not in e)
    tables = zinc.replace("Zinc", "Lead") + zinc
    tables += 'tmdl = { rule = "scenario", scenario = "A" }\nmargin_of_safety.percent = 10\n'
    tables += f"[scenarios.A]\nsource = {{ Stormwater = {percent} }}\n"
    study = load_study(write_study(tmp_path, land=[("Cedar", "MS4", "paved", 10)], tables=tables))
    results = study.run()
    subjects = [
        Subject(study, results, each, {"Cedar": "cedar"}, None)
        for each in study.model.modeled.values()
    ]
    notes = [e.text for e in walk(summary_sections(subjects)[:1]) if isinstance(e, Note)]
    assert notes == ["The Zinc TMDL is over the loading capacity in Cedar."] * is_over
