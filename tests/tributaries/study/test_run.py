"""The whole model against a separate, plain one, and against the Rock Creek reference case."""

import math

import numpy as np
import pandas as pd
import pytest

from tests.studies import (
    POLLUTANT,
    pick,
    plain_concentration,
    plain_daily,
    plain_windows,
    replace_in,
    write_study,
)
from tributaries import load_study

UG_L = {"urban": 200, "ground": 30}
YEARS = 2
TRIBUTARIES = ["Alder", "Birch", "Cedar"]


def today(pathway):
    return UG_L[pathway["concentration"]]


def run(folder, **options):
    return load_study(write_study(folder, **options)).run()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("study")


@pytest.fixture(scope="module")
def results(folder):
    return run(folder)


@pytest.mark.parametrize("table", ["allocations", "criteria", "reductions", "flows"])
def test_rock_creek_matches_the_reference_tables(reference, stpm, tmp_path, table):
    case = reference / "cases" / "rock_creek"
    stpm("run", case / "study.toml", "--out", tmp_path)
    expected = pd.read_csv(case / "expected" / f"{table}.csv")
    written = pd.read_csv(tmp_path / f"{table}.csv")
    # The reference tables are printed to nine digits.
    pd.testing.assert_frame_equal(written[expected.columns], expected, rtol=1e-8, atol=0)


@pytest.mark.parametrize("tributary", TRIBUTARIES)
def test_allocations(folder, results, tributary):
    liters, micrograms = plain_daily(folder, tributary, today)
    table = results.allocations[results.allocations["tributary"] == tributary]
    assert set(table["source"]) == set(liters)
    for source in liters:
        kg = pd.DataFrame({"baseline": micrograms[source], "tmdl": 20 * liters[source]}) / 1e9
        expected = {
            "annual": kg.sum() / YEARS,
            "average_daily": kg.sum() / YEARS / 365,
            "maximum_daily": kg.max(),
        }
        for expression, loads in expected.items():
            row = pick(table, source=source, expression=expression)
            assert [row["baseline"], row["tmdl"]] == pytest.approx(loads.tolist(), rel=1e-12)
            assert row["reduction_pct"] == pytest.approx(100 - 100 * loads.tmdl / loads.baseline)


@pytest.mark.parametrize("tributary", TRIBUTARIES)
@pytest.mark.parametrize(("criterion", "days", "limit"), [("Chronic", 30, 20), ("Acute", 1, 120)])
def test_criteria_leave_out_days_without_flow(folder, results, tributary, criterion, days, limit):
    means = plain_windows(plain_concentration(folder, tributary, today), days)
    row = pick(results.criteria, tributary=tributary, criterion=criterion, scenario="baseline")
    assert row["highest"] == pytest.approx(means.max(), rel=1e-11)
    assert (row["windows"], row["exceedances"]) == (len(means), (means > limit).sum())
    assert row["met"] == (means.max() <= limit)
    assert row["worst_start"] == means.round(7).idxmax()
    assert row["worst_end"] == row["worst_start"] + pd.Timedelta(days=days - 1)
    tmdl = pick(results.criteria, tributary=tributary, criterion=criterion, scenario="tmdl")
    assert (tmdl["highest"], tmdl["windows"], tmdl["met"]) == (20, len(means), True)


@pytest.mark.parametrize("end", ["2004-12-31", "2004-12-30"], ids=["odd", "even"])
def test_flow_statistics(tmp_path, end):
    row = pick(run(tmp_path, end=end).flows, tributary="Alder", scenario="baseline")
    cfs = plain_daily(tmp_path, "Alder", today)[0].sum(axis=1) / 28.316846592 / 86_400
    found = row[["minimum", "median", "mean", "maximum"]].tolist()
    assert found == pytest.approx([cfs.min(), cfs.median(), cfs.mean(), cfs.max()], rel=1e-12)


def test_what_a_tributary_lacks_has_no_row(results):
    rows = results.reductions[results.reductions["tributary"] == "Cedar"]
    assert rows[["scenario", "group"]].to_numpy().tolist() == [
        ["equal", "all"],
        ["minimum", "pipe"],
        ["tmdl", "urban"],
    ]
    assert rows["reduction_pct"].tolist() == pytest.approx([90, 90, 90])  # from 200 to 20 ug/L


def test_a_source_below_the_limit_keeps_its_allocation_at_the_limit(tmp_path):
    clean = POLLUTANT.replace('"30 ug/L"', '"5 ug/L"')
    results = run(tmp_path, tables=clean, land=[("Alder", "Open", "lawn", 1)])
    row = pick(results.allocations, expression="annual")
    assert (row["tmdl"] / row["baseline"], row["reduction_pct"]) == (pytest.approx(4), 0)
    assert results.reductions["reduction_pct"].tolist() == [0, 0, 0]


def test_a_users_cuts_compound(tmp_path):
    scenario = """
[scenarios.Retrofit]
control = { PIPE = 50 }
source = { nonpoint = 20 }
concentration = { urban = 90 }
"""
    results = run(tmp_path, tables=POLLUTANT + scenario)

    def cut(pathway):
        kept = 0.5 if pathway["control"] == "pipe" else 1
        kept *= 0.8 if pathway["source"] == "Nonpoint" else 1
        return today(pathway) * kept * (0.1 if pathway["concentration"] == "urban" else 1)

    means = plain_windows(plain_concentration(tmp_path, "Alder", cut), 30)
    row = pick(results.criteria, tributary="Alder", scenario="Retrofit", criterion="Chronic")
    assert row["highest"] == pytest.approx(means.max())
    loads = results.scenarios[results.scenarios["tributary"] == "Alder"].set_index("source")["load"]
    expected = plain_daily(tmp_path, "Alder", cut)[1].sum() / 1e9 / YEARS
    assert loads.to_dict() == pytest.approx(expected.to_dict())


def test_concentrations_can_differ_by_tributary(tmp_path):
    (tmp_path / "local.csv").write_text("tributary,urban (mg/L),ground\nbirch,0.5,\nCedar,,7\n")
    results = run(tmp_path, tables=POLLUTANT + 'by_tributary = "local.csv"\n')
    for tributary, values in {"Alder": UG_L, "Birch": {"urban": 500, "ground": 30}}.items():
        loads = plain_daily(tmp_path, tributary, lambda p, v=values: v[p["concentration"]])[1]
        found = pick(results.summary, tributary=tributary)["baseline"]
        assert found == pytest.approx(loads.to_numpy().sum() / 1e9 / YEARS)
    assert pick(results.reductions, tributary="Birch", group="urban")["reduction_pct"] == 96


def test_each_segment_has_its_own_hydrology(tmp_path):
    study = write_study(
        tmp_path, tables='[hydrology.Hill]\npaved = { file = "wet.csv" }' + POLLUTANT
    )
    (pd.read_csv(tmp_path / "paved.csv", index_col=0) * 2).to_csv(tmp_path / "wet.csv")
    (tmp_path / "land.csv").write_text(
        "tributary,class,cover,acres,segment\n"
        "A,MS4,paved,1,Town\nB,MS4,paved,1,Hill\nC,MS4,paved,1,Hill\nC,MS4,paved,1,Town\n"
    )
    loads = load_study(study).run().summary["baseline"]
    assert (loads / loads[0]).tolist() == pytest.approx([1, 2, 3])


@pytest.mark.parametrize(
    ("form", "allocated", "total"), [("carved", 0.9, 1), ("added", 1, 1 / 0.9)]
)
def test_an_explicit_margin_is_its_share_of_the_total(tmp_path, results, form, allocated, total):
    explicit = run(tmp_path, top=f'margin_of_safety = {{ percent = 10, form = "{form}" }}')
    for expression in ("annual", "maximum_daily"):
        query = f"tributary == 'Alder' and expression == '{expression}'"
        allowable, rows = (
            results.allocations.query(query)["tmdl"].sum(),
            explicit.allocations.query(query),
        )
        assert rows["tmdl"].sum() == pytest.approx(total * allowable)
        assert pick(rows, allocation="MOS")["tmdl"] == pytest.approx(0.1 * total * allowable)
    before, after = (pick(each.summary, tributary="Alder") for each in (results, explicit))
    assert after["wla"] == pytest.approx(allocated * before["wla"])
    assert after["tmdl"] == pytest.approx(total * before["tmdl"])


def lognormal(cv):
    variance = math.log(cv**2 + 1)
    return math.exp(2.326 * math.sqrt(variance) - variance / 2)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("percentile = 99", lambda kg: kg.quantile(0.99)),
        ("multiplier = 2.5", lambda kg: 2.5 * kg.sum() / YEARS / 365),
        ("cv = 0.6", lambda kg: lognormal(0.6) * kg.sum() / YEARS / 365),
        ("simulated_cv = true", lambda kg: lognormal(kg.std(ddof=0) / kg.mean()) * kg.sum() / 730),
    ],
)
def test_other_maximum_daily_loads(tmp_path, rule, expected):
    table = run(tmp_path, top=f"maximum_daily = {{ {rule} }}").allocations
    row = pick(table, tributary="Alder", source="Stormwater", expression="maximum_daily")
    kg = 20 * plain_daily(tmp_path, "Alder", today)[0]["Stormwater"] / 1e9
    assert row["tmdl"] == pytest.approx(expected(kg))


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("reduction_pct = 40", lambda baseline: 0.6 * baseline),
        ('load = "10 kg/yr"', lambda baseline: 10 * baseline / baseline.sum()),
        ('load = "50 g/acre/yr"', lambda _: [5, 4.75, 0.6]),
        (
            'loads = { Alder = "2 kg/yr", birch = "365 g/yr", Cedar = "99 ton/yr" }',
            lambda baseline: [2, 0.365, baseline[2]],
        ),
    ],
)
def test_a_target_takes_the_place_of_criteria(tmp_path, target, expected):
    tables = POLLUTANT.partition("criteria")[0] + f"target = {{ {target} }}"
    results = run(tmp_path, tables=tables)
    summary = results.summary
    assert summary["tmdl"].tolist() == pytest.approx(list(expected(summary["baseline"])))
    equal = results.reductions.query("scenario == 'equal'")["reduction_pct"]
    assert equal.tolist() == pytest.approx(summary["reduction_pct"].tolist())
    assert results.criteria.empty


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_daily_output(folder, results, tmp_path, form):
    results.write(tmp_path, daily=True, daily_format=form)
    daily = getattr(pd, f"read_{form}")(tmp_path / f"daily.{form}")
    assert len(daily) == 731 * 2 * 4  # days, scenarios, and the tributaries' sources
    rows = daily.query("tributary == 'Alder' and scenario == 'baseline' and source == 'Nonpoint'")
    liters, micrograms = plain_daily(folder, "Alder", today)
    np.testing.assert_allclose(rows["load"], micrograms["Nonpoint"] / 1e9)
    np.testing.assert_allclose(rows["concentration"], micrograms["Nonpoint"] / liters["Nonpoint"])
    stream = plain_concentration(folder, "Alder", today)
    np.testing.assert_allclose(rows["stream_concentration"], stream)
    np.testing.assert_allclose(results.study.daily("alder")["concentration"], stream)


def test_a_part_year_is_scaled_up_with_a_warning(tmp_path):
    study = write_study(tmp_path, end="2003-03-14")  # 73 days, a fifth of a year
    results = load_study(study).run()
    total = plain_daily(tmp_path, "Cedar", today)[1].to_numpy().sum() / 1e9
    assert pick(results.summary, tributary="Cedar")["baseline"] == pytest.approx(5 * total)
    assert "only 73 days" in results.provenance.warnings[0]


def test_a_tributary_with_only_excluded_land_is_named(tmp_path):
    study = write_study(tmp_path, top='excluded = ["Water"]')
    replace_in(tmp_path / "land.csv", "Alder,", "Pond,Open,water,3\nAlder,")
    results = load_study(study).run()
    assert results.summary["tributary"].tolist() == TRIBUTARIES
    assert "'Pond'" in results.provenance.warnings[0]


def test_a_margin_forces_no_cut_on_a_stream_far_within_its_target(tmp_path):
    tables = POLLUTANT.partition("criteria")[0] + 'target = { load = "5000 kg/yr" }'
    results = run(tmp_path, tables=tables, top="margin_of_safety = { percent = 10 }")
    summary = results.summary
    assert summary["reduction_pct"].tolist() == pytest.approx([0, 0, 0], abs=1e-9)
    assert summary["mos"].tolist() == pytest.approx((0.1 * summary["tmdl"]).tolist())
    results.write(tmp_path / "out", report=True, tributaries="alder")
    assert "Its target is 5000 kg/yr" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("days = 30", 'days = 1, season = ["01-06", "01-07"]', "could not be checked in 'Cedar'"),
        ('"20 ug/L", days = 30', '"100 ug/L", days = 30', "missed in 'Alder'"),
        ('"120 ug/L", days = 1', '"120 ug/L", days = 1, allowed_pct = 0.1', "0.1 means 0.1%"),
    ],
)
def test_a_result_that_could_mislead_is_warned_of(tmp_path, old, new, warning):
    land = [
        ("Alder", "MS4", "paved", 20),
        ("Alder", "Open", "lawn", 99),
        ("Cedar", "MS4", "paved", 1),
    ]
    results = run(tmp_path, land=land, tables=POLLUTANT.replace(old, new))
    assert any(warning in each for each in results.provenance.warnings)


def test_a_cut_in_a_stream_that_meets_its_criteria_is_warned_of(tmp_path):
    tables = POLLUTANT.partition("criteria")[0]
    tables += 'criteria = [{ name = "Lax", limit = "40 ug/L", days = 1, allowed_pct = 50 }]'
    warnings = run(tmp_path, tables=tables).provenance.warnings
    assert "every criterion is met today in 'Alder' and 'Birch'" in warnings[0]
