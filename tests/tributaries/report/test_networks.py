"""What the report and the plots say of a network, its other sources, and each rule."""

import re

import pandas as pd
import pytest

import stpm
from stpm.support.errors import InputError
from tests.studies import replace_in, write_study
from tests.tributaries.report.reading import Page, assert_shows, row_of
from tributaries import load_study, plots

TABLES = """
[[load]]
name = "Septic systems"
tributary = "Alder"
source = "Nonpoint"
control = "diffuse"
loads = { Zinc = "900 kg/yr" }

[pollutants.Zinc]
unit = "ug/L"
load_unit = "kg"
criteria = [{ name = "Acute", limit = "120 ug/L", days = 1 }]
tmdl = { rule = "equal", fixed = { Nonpoint = 10 } }

[pollutants.Zinc.concentrations]
urban = { washoff = { ACQOP = 0.002, SQOLIM = 0.02, WSQOP = 0.8 }, unit = "lb/acre" }
ground = { monthly = [0.09, 0.06, 0.03, 0, 0, 0, 0, 0, 0, 0, 0, 0.06], unit = "mg/L" }

[pollutants.Lead]
unit = "ug/L"
load_unit = "kg"
concentrations = { urban = "0.05 lb/acre/yr", ground = "2 ug/L" }
"""


@pytest.fixture(scope="module")
def routed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routed")
    study = write_study(folder, top='network = "network.csv"', tables=TABLES)
    (folder / "network.csv").write_text("tributary,downstream\nAlder,Birch\nCedar,Birch\nBirch,\n")
    return load_study(study).run()


def test_the_page_gives_the_rule_each_form_and_where_each_figure_is_taken(
    routed, tmp_path, no_drawing
):
    routed.write(tmp_path, report=True)
    page = Page.of(tmp_path)
    for words in [
        "The TMDL fixes the reduction for Nonpoint at 10%",
        "from the headwaters down",
        "The TMDL does not meet the Acute criterion",
        "tributaries, even under the TMDL",
        "baseline loads alone for Lead",
        "Daily Lead load at the baseline, Birch, at its outlet.",
        "Zinc: the baseline against Acute, at each outlet",
        "It receives 'Alder' and 'Cedar', and drains to the receiving water.",
    ]:
        assert words in page.text
    assert "no window is the worst" not in page.text
    assert "No tributary drains to another" not in page.text
    assert row_of(page.table("Where each tributary"), "Birch") == ["Receiving water", "95", "207"]
    assert [row[:4] for row in page.table("Zinc: input").rows] == [
        ["urban", "Buildup and washoff", "0.002", "lb/acre"],
        ["ground", "By month", "0.02", "mg/L"],
        ["Septic systems", "Load with no water", "900", "kg/yr"],
    ]
    assert [row[:4] for row in page.table("Lead: input").rows] == [
        ["urban", "Loading rate", "0.05", "lb/acre/yr"],
        ["ground", "Constant", "2", "ug/L"],
    ]
    assert page.table("Zinc: buildup").rows == [["urban", "lb/acre", "0.002", "0.02", "0.8", "0"]]
    assert_shows(
        row_of(page.table("each load with no water"), "Septic systems")[2:], [900, 810, 10]
    )


def test_plots_say_whether_they_are_local_or_at_the_outlet(routed):
    load = plots.plot_daily_load(routed, "birch", pollutant="Lead")
    assert load.get_title("left") == "Birch, at its outlet: daily Lead load"
    assert load.get_legend_handles_labels()[1] == ["Baseline"]
    ranking = plots.plot_tributary_loads(routed, pollutant="Lead")
    assert ranking.get_title("left") == "Lead local load by tributary"
    assert (ranking.get_legend_handles_labels()[1], list(ranking.texts)) == (["Baseline"], [])


def test_a_notebook_shows_baseline_loads_alone(routed):
    table = Page(routed._repr_html_()).table("Lead: average annual local baseline load")
    assert table.headers == ["Tributary", "Baseline (kg/yr)"]


def branching(count):
    """Return the results of an annual study in which T1 and T2 drain to T0, T3 and T4 to T1..."""
    names, kind = [f"T{at}" for at in range(count)], {"class": "MS4", "cover": "paved"}
    below = ["", *(names[(at - 1) // 2] for at in range(1, count))]
    return stpm.Model(
        land=pd.DataFrame({"tributary": names, **kind, "acres": 10}),
        rates=pd.DataFrame([kind | {"source": "City", "TP (lb/acre/yr)": 1}]),
        network=pd.DataFrame({"tributary": names, "downstream": below}),
        sources={"City": "WLA"},
        pollutants=[stpm.Pollutant("TP", load_unit="lb")],
    ).run()


@pytest.mark.parametrize(("count", "drawn"), [(15, 15), (500, 40)])
def test_the_diagram_joins_each_tributary_to_the_next_and_counts_the_rest(count, drawn):
    ax = plots.plot_network(branching(count))
    texts = {(each.get_text(), each.get_position()[1]) for each in ax.texts}
    numbers = {line: int(text[1:]) for text, line in texts if re.fullmatch(r"T\d+", text)}
    left_out = [int(text.split()[0]) for text, _ in texts if text.endswith("not drawn")]
    assert (len(numbers), sum(left_out)) == (drawn, count - drawn)
    reaches = [each.get_ydata() for each in ax.lines if each.get_linestyle() == "-"]
    links = {numbers[each[0]]: numbers.get(each[-1]) for each in reaches}
    assert links == {at: (at - 1) // 2 if at else None for at in numbers.values()}
    assert all(each[0] < each[-1] for each in reaches)
    assert (f"{10 * count:,}", max(numbers)) in texts


@pytest.mark.parametrize(
    "name",
    [
        "daily_flow",
        "daily_concentration",
        "daily_load",
        "rolling_mean",
        "load_duration",
        "monthly_load",
        "yearly_load",
    ],
)
def test_a_plot_of_days_refuses_an_annual_study(name):
    with pytest.raises(InputError, match="needs daily results, and this study is annual"):
        getattr(plots, f"plot_{name}")(branching(3), "T0")


def test_the_report_says_which_rain_the_simple_method_ran_on(tmp_path, no_drawing):
    study = write_study(tmp_path, top='weather = { file = "rain.csv", rain_factor = 1.1 }')
    rain = pd.read_csv(tmp_path / "paved.csv").rename(columns={"runoff": "precipitation (in)"})
    rain.to_csv(tmp_path / "rain.csv", index=False)
    replace_in(study, '{ file = "paved.csv" }', '{ method = "simple", rv = 0.95 }')
    load_study(study).run().write(tmp_path / "out", report=True, tributaries="Alder")
    assert row_of(Page.of(tmp_path / "out").table("source of each flow"), "Town", "paved") == [
        "The Simple Method, with Rv = 0.95, on the daily rain in rain.csv, times 1.1"
    ]
