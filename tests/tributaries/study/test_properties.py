"""What must hold for any land and any concentrations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.studies import pick, plain_concentration, plain_daily, plain_windows, write_study
from tributaries import load_study

rows = st.tuples(
    st.sampled_from("ABC"),
    st.sampled_from(["MS4", "Open"]),
    st.sampled_from(["paved", "lawn"]),
    st.floats(0.01, 5000),
)
lands = st.lists(rows, min_size=1, max_size=9)
strengths = st.fixed_dictionaries({"urban": st.floats(1, 5e4), "ground": st.floats(0.01, 900)})
quick = settings(max_examples=15)


def run(folder, land, values=None, criterion="days = 30"):
    values = values or {"urban": 9000, "ground": 200}
    tables = f"""
[pollutants.Bacteria]
unit = "MPN/100mL"
load_unit = "billion MPN"
concentrations.urban = "{values["urban"]!r} MPN/100mL"
concentrations.ground = "{values["ground"]!r} CFU/100 mL"
criteria = [{{ name = "Swimming", limit = "126 MPN/100mL", {criterion} }}]
"""
    return load_study(write_study(folder, land=land, tables=tables, end="2003-12-31")).run()


@quick
@given(lands, strengths)
def test_sources_add_up_to_the_total(tmp_path, land, values):
    results, name = run(tmp_path, land, values), land[0][0]
    counts = plain_daily(tmp_path, name, lambda pathway: 10 * values[pathway["concentration"]])[1]
    annual = results.allocations.query(f"tributary == '{name}' and expression == 'annual'")
    total = pick(results.summary, tributary=name)
    assert annual["baseline"].sum() == pytest.approx(counts.to_numpy().sum() / 1e9)
    assert annual["baseline"].sum() == pytest.approx(total["baseline"])
    assert annual["tmdl"].sum() == pytest.approx(total["wla"] + total["la"])
    assert results.study.daily()["load"].sum() == pytest.approx(results.summary["baseline"].sum())


@quick
@given(lands, st.floats(0.01, 0.99))
def test_splitting_tributaries_changes_no_total_load(tmp_path, land, share):
    split = [
        (f"{name} {half}", *kind, acres * part)
        for at, (name, *kind, acres) in enumerate(land)
        for half, part in (("upper", share ** (at + 1)), ("lower", 1 - share ** (at + 1)))
    ]
    whole, halves = (
        run(tmp_path, each)
        .allocations.query("expression != 'maximum_daily'")
        .groupby(["expression", "source"])[["baseline", "tmdl"]]
        .sum()
        for each in (land, split)
    )
    pd.testing.assert_frame_equal(whole, halves, rtol=1e-12)


@quick
@given(lands, st.randoms(use_true_random=False))
def test_row_order_does_not_matter(tmp_path, land, random):
    first = run(tmp_path, land)
    for name in ("land.csv", "pathways.csv"):
        header, *lines = (tmp_path / name).read_text("utf-8").splitlines()
        (tmp_path / name).write_text("\n".join([header, *random.sample(lines, len(lines))]))
    second = load_study(tmp_path / "study.toml").run()
    for name in ("allocations", "criteria", "reductions", "flows"):
        tables = [getattr(each, name) for each in (first, second)]
        keys = list(tables[0].select_dtypes("category"))
        pd.testing.assert_frame_equal(
            *(
                t.astype(dict.fromkeys(keys, str)).sort_values(keys, ignore_index=True)
                for t in tables
            ),
            rtol=1e-9,
        )


def over(series):
    return series > 126 * (1 + 1e-9)


def within_a_tenth_of_every_month(series):
    runs = over(series).rolling(30).sum() <= 0.1 * series.notna().rolling(30).sum() + 1e-9
    return runs.iloc[29:].all()


MET = {
    "days = 30": lambda series: not over(plain_windows(series, 30)).any(),
    "days = 4": lambda series: not over(plain_windows(series, 4)).any(),
    'days = 30, statistic = "geometric_mean"': lambda series: (
        not over(plain_windows(series, 30, floor=1)).any()
    ),
    'days = 30, statistic = "geometric_mean", floor = "100 MPN/100mL"': lambda series: (
        not over(plain_windows(series, 30, floor=100)).any()
    ),
    'days = 5, season = ["11-01", "02-29"]': lambda series: (
        not over(plain_windows(series, 5, months=(11, 12, 1, 2))).any()
    ),
    "days = 1, allowed_pct = 10": lambda series: over(series).sum() <= 0.1 * series.count() + 1e-9,
    "days = 1, allowed_pct = 10, within_days = 30": within_a_tenth_of_every_month,
}


@pytest.mark.parametrize("criterion", MET)
@settings(max_examples=10)
@given(land=lands, values=strengths)
def test_a_computed_reduction_just_meets_the_criterion(tmp_path, criterion, land, values):
    results, name = run(tmp_path, land, values, criterion), land[0][0]

    def concentration(group, kept):
        def strength(pathway):
            on = group in ("all", pathway["control"])
            return on * kept * values[pathway["concentration"]]

        return plain_concentration(tmp_path, name, strength)

    baseline = pick(results.criteria, tributary=name, scenario="baseline")
    assert baseline["met"] == MET[criterion](concentration("all", 1))
    cuts = results.reductions.query(f"tributary == '{name}' and scenario != 'tmdl'")
    for group, cut_pct in zip(cuts["group"], cuts["reduction_pct"], strict=True):
        kept = 1 - cut_pct / 100
        assert MET[criterion](concentration(group, kept))
        assert np.isclose(cut_pct, 0) or not MET[criterion](concentration(group, kept * 1.00001))
