"""The report and the terminal, on studies with any mix of features."""

import re

import pandas as pd
import pytest

from tests.drawn_studies import write_drawn_study
from tests.studies import replace_in
from tests.tributaries.report.reading import DASH, Written, assert_shows, row_of

TITLES = {"Baseline": "baseline", "WLA": "wla", "LA": "la", "MOS": "mos", "Reserve": "reserve"}
TITLES |= {"TMDL": "tmdl", "Reduction": "reduction_pct"}
EXPRESSIONS = {"annual": "Average annual", "maximum_daily": "Maximum daily"}
SEEDS = [1, 10, 11, 15]  # between them, every rule, form of concentration and allowance


def assert_row(texts, values):
    """Dashes stand for missing values, and words are passed over."""
    pairs = [pair for pair in zip(texts, values, strict=True) if pair[0] not in ("Implicit", "")]
    assert [text == DASH for text, _ in pairs] == [pd.isna(value) for _, value in pairs]
    numbers = [pair for pair in pairs if pair[0] != DASH]
    assert_shows([text for text, _ in numbers], [value for _, value in numbers])


def reduction(baseline, allocated):
    return max(100 * (1 - allocated / baseline), 0) if baseline else 0


def assert_summary(out, pollutant, rows):
    table = out.page.table(f"{pollutant}: average annual", "baseline load", without="by source")
    keys = [TITLES[header.partition(" (")[0]] for header in table.headers[1:]]
    assert ("tmdl" in keys) == rows["tmdl"].notna().all()
    assert ("reserve" in keys) == ("reserve" in rows and rows["reserve"].any())
    for row in rows.to_dict("records"):
        assert_row(row_of(table, row["tributary"]), [row[key] for key in keys])
    if len(rows) > 1:
        total = rows.sum(numeric_only=True)
        total["reduction_pct"] = reduction(total["baseline"], total["wla"] + total["la"])
        assert_row(row_of(table, "All tributaries"), total[keys])


def assert_allocations(out, pollutant, tributary, expression, rows):
    words = (f"{EXPRESSIONS[expression]} {pollutant} ", f"loads and allocations, {tributary}")
    table = out.page.table(*words)
    for row in rows.to_dict("records"):
        (shown,) = [each for each in table.rows if row["source"] in each[:2]]
        assert_shows(shown[3:4], [row["tmdl"]])
    assert_shows(row_of(table, "Total", "")[:2], rows[["baseline", "tmdl"]].sum())


def assert_outlets(out, pollutant, rows):
    keys = ["baseline", "tmdl"] if rows["tmdl"].notna().all() else ["baseline"]
    if rows["downstream"].notna().any():
        table = out.page.table(f"{pollutant}: average annual load at each outlet")
        for tributary, own in rows.groupby("tributary"):
            below, *texts = row_of(table, tributary)
            assert below == own["downstream"].fillna("Receiving water").iloc[0]
            assert_shows(texts[len(keys) : 2 * len(keys)], own[keys].sum())
    ends = rows[rows["downstream"].isna()]
    delivered = ends[keys].mul(ends["delivery"], axis=0).sum()
    if (rows["delivery"] < 1).any():
        by_source = out.page.table(f"{pollutant}: average annual load delivered")
        by_tributary = out.page.table(f"{pollutant}: each tributary's local load, as delivered")
        assert_shows(row_of(by_source, "Total")[: len(keys)], delivered)
        assert_shows(row_of(by_tributary, "All tributaries", "", "")[: len(keys)], delivered)


def assert_true_to_the_csv_files(out, terminal):
    for pollutant, rows in out.csv("summary").groupby("pollutant"):
        assert_summary(out, pollutant, rows)
    allocated = out.csv("allocations").dropna(subset="tmdl").query("expression in @EXPRESSIONS")
    for keys, rows in allocated.groupby(["pollutant", "tributary", "expression"]):
        assert_allocations(out, *keys, rows)
    if (out.folder / "cumulative.csv").exists():
        for pollutant, rows in out.csv("cumulative").groupby("pollutant"):
            assert_outlets(out, pollutant, rows)
    cells = " ".join(cell for table in out.page.tables for row in table.rows for cell in row)
    for text in (out.page.text, cells, terminal):
        assert not re.findall(r"\b(?:nan|NaN|NaT|None|cuts?)\b", text)


def run(stpm, study):
    terminal = stpm("run", study, "--out", study.parent / "out", "--report")
    return Written(study.parent / "out"), terminal.partition("Results are in")[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drawn_study_is_shown_as_in_its_csv_files(stpm, tmp_path, no_drawing, seed):
    out, terminal = run(stpm, write_drawn_study(tmp_path, seed))
    assert_true_to_the_csv_files(out, terminal)


ANNUAL = """format = 1
land = "land.csv"
network = "network.csv"
{land_loads}
[sources]
City = "WLA"
Plant = "WLA"
Banks = "LA"

[[inflow]]
name = "Outfall 001"
tributary = "Upper"
source = "Plant"
control = "plant"
concentration = "effluent"
flow = "1 MGD"
design_flow = "2 MGD"

[[load]]
name = "Erosion"
tributary = "Lower"
source = "Banks"
control = "banks"
loads = {{ TP = {{ value = "300 lb/yr", range = ["100 lb/yr", "900 lb/yr"] }} }}

[pollutants.TP]
unit = "mg/L"
load_unit = "lb"
concentrations = {{ effluent = "0.1 mg/L"{urban} }}
{goal}
"""
RATES = {"land_loads": 'rates = "rates.csv"', "urban": ""}
SIMPLE = {
    "land_loads": 'pathways = "pathways.csv"\n'
    'hydrology.Town.paved = { method = "simple", impervious_pct = 100, rain = "40 in" }',
    "urban": ', urban = "0.3 mg/L"',
}
STATED = """tmdl = { rule = "stated", loads = { Upper = { City = "120 lb/yr" } } }
reserve_pct = 5
margin_of_safety = { percent = 10 }
maximum_daily = { multiplier = 3 }"""
EQUAL = 'target = { reduction_pct = 10 }\ntmdl = { rule = "equal", fixed = { Plant = 60 } }'


def write_annual_study(folder, land_loads, goal):
    """Upper drains to Lower through a junction that has no land, and loses half on the way."""
    files = {
        "land.csv": "tributary,class,cover,acres\nUpper,MS4,paved,100\nLower,MS4,paved,50\n",
        "network.csv": "tributary,downstream,delivery\nUpper,Fork,0.5\nFork,Lower,\nLower,,0.8\n",
        "rates.csv": "class,cover,source,TP (lb/acre/yr)\nMS4,paved,City,2\n",
        "pathways.csv": "class,cover,path,concentration,source,control\n"
        "MS4,paved,storm,urban,City,pipe\n",
        "study.toml": ANNUAL.format(**land_loads, goal=goal),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / "study.toml"


@pytest.mark.parametrize("land_loads", [RATES, SIMPLE], ids=["rates", "simple"])
@pytest.mark.parametrize("goal", ["", STATED, EQUAL], ids=["baseline", "stated", "equal"])
def test_an_annual_study_leaves_out_what_needs_days(stpm, tmp_path, no_drawing, land_loads, goal):
    out, terminal = run(stpm, write_annual_study(tmp_path, land_loads, goal))
    assert_true_to_the_csv_files(out, terminal)
    text = out.page.text
    assert not re.findall("Seasonality|Daily flow|each day|window|Mandel", text)
    assert ("Maximum daily" in text) == (goal == STATED)
    assert ("TMDL" in text) == ("TMDL" in terminal) == bool(goal)
    assert ("Schueler" in text) == ("Annual flow" in text) == (land_loads is SIMPLE)
    assert "It has no land of its own. It receives 'Upper', and drains to 'Lower'." in text


def test_discharges_and_deliveries_match_a_hand_calculation(stpm, tmp_path):
    out, terminal = run(stpm, write_annual_study(tmp_path, RATES, STATED))
    flows = row_of(out.page.table("actual and design flows"), "Outfall 001")[-4:]
    assert_shows(flows, [1, 1.5472, 2, 3.0945])  # 1 MGD is 1.5472 cfs
    plant = 365 * 8.3454 * 0.1  # 1 MGD at 1 mg/L carries 8.3454 lb a day
    by_name = out.page.table("load of each inflow and load with no water")
    assert_shows(row_of(by_name, "Outfall 001")[2:4], [plant, 2 * plant])
    assert row_of(by_name, "Erosion") == ["Lower", "Banks (LA)", "300", "300", "0.0"]
    delivered = [0.8 * (0.5 * upper + 100 + 300) for upper in (200 + plant, 120 + 2 * plant)]
    assert_shows(row_of(out.page.table("load delivered"), "Total")[:2], delivered)
    assert_shows(re.search(r"\nReceiving water +(\S+) +(\S+)", terminal).groups(), delivered)
    assert out.page.table("that the study states").rows == [["Upper", "City (WLA)", "120"]]
    # The sources take 85% of the TMDL, the margin 10% and the reserve 5%.
    upper = out.page.table("Average annual TP local baseline loads and allocations, Upper")
    reserve = row_of(upper, "Reserve for future growth")[2:3]
    assert_shows(reserve, [(120 + 2 * plant) * 5 / 85])
    assert (out.folder / "figures" / "stream-network.png").stat().st_size > 1000


def test_a_missed_target_is_shown_with_the_answer(stpm, tmp_path, no_drawing):
    goal = f"target = {{ reduction_pct = 10 }}\n{STATED}"
    out, _ = run(stpm, write_annual_study(tmp_path, RATES, goal))
    assert "0.0%the allocations add up to more than the baseline" in out.page.text
    assert "Target not met in2 of 3" in out.page.text
    assert "Its target is 360 lb/yr, which the allocations exceed." in out.page.text


def test_a_row_on_the_terminal_has_one_notation(stpm, tmp_path):
    study = write_annual_study(tmp_path, RATES, EQUAL)
    replace_in(study, '"300 lb/yr", range = ["100', '"0.00003 lb/yr", range = ["0.00001')
    lower = re.search(r"\nLower +(.*)%", stpm("run", study, "--out", tmp_path / "out")).group(1)
    assert lower.split() == ["1.00e+02", "9.00e+01", "2.70e-05", "9.00e+01", "10.0"]
