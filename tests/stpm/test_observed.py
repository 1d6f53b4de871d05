"""Instream samples against the criteria and the model. The model's stream is at 10 on every day."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

import stpm
from stpm import Criterion
from tests.studies import arguments, zinc
from validation.criteria import tres_palacios

DAILY, MONTHLY = Criterion("C", 20, 1), Criterion("C", 20, 30, statistic="geometric_mean")


def run(results, criterion=DAILY, *, every=40, first="2003-01-05", level=10, **changes):
    texts = [str(each) for each in results]
    samples = pd.DataFrame(
        {
            "tributary": "Alder",
            "date": pd.date_range(first, periods=len(texts), freq=f"{every}D"),
            "concentration": [float(each.lstrip("<>")) for each in texts],
            "detected": ["<" not in each for each in texts],
            "over_range": [">" in each for each in texts],
        }
    )
    stated = {"urban": level, "ground": level}
    pollutant = zinc(concentrations=stated, criteria=[criterion], samples=samples)
    found = stpm.Model(**arguments(pollutants=[pollutant], **changes)).run()
    return found.observed, " ".join(e for e in found.provenance.warnings if "sample" in e)


@pytest.mark.parametrize(
    ("results", "criterion", "every", "finding"),
    [
        ([9, 12, 20], DAILY, 40, "not exceeded"),
        ([9, 12, 21], DAILY, 40, "exceeded"),
        ([9, 12, "<50"], DAILY, 40, "inconclusive"),  # a non-detect is never an exceedance
        ([9, 12, ">15"], DAILY, 40, "inconclusive"),
        ([9, 12, ">25"], DAILY, 40, "exceeded"),
        ([21, *[9] * 9], Criterion("C", 20, 1, allowed_pct=10), 40, "not exceeded"),
        ([21, 21, *[9] * 8], Criterion("C", 20, 1, allowed_pct=10), 40, "exceeded"),
        ([21, 21, 9], Criterion("C", 20, 1, once_in_years=1), 40, "not exceeded"),
        ([21, 21, 21], Criterion("C", 20, 1, once_in_years=1), 40, "exceeded"),
        ([99], Criterion("C", 20, 1, season=("06-01", "08-31")), 40, "no samples"),
        ([5, 5], Criterion("C", 20, 1, limits={"Alder": 4}), 40, "exceeded"),
        ([9, 9, 9, 9, 900], MONTHLY, 40, "inconclusive"),  # one grab sample is not a 30-day mean
        ([9, 9, 9, 9, 900], MONTHLY, 7, "exceeded"),  # (9^4 x 900)^(1/5) = 22.6
        ([9, 9, 9, 9, 400], MONTHLY, 7, "inconclusive"),  # 19.2
        ([50, 60, 70, 80, 90], MONTHLY, 40, "exceeded"),
    ],
)
def test_what_samples_show_of_a_criterion(results, criterion, every, finding):
    observed, warnings = run(results, criterion, every=every)
    row = observed.criteria.iloc[0]
    assert row["finding"] == finding
    assert ("but the samples do not" in warnings) == (
        finding == "exceeded" and row["simulated_met"]
    )


def test_samples_that_agree_with_the_model_raise_no_warning():
    observed, warnings = run([7, 14, 9, 11, 12, 8, "<8"])
    assert not warnings
    assert observed.samples["simulated"].tolist() == pytest.approx([10] * 7)


def test_a_non_detect_is_not_taken_at_its_limit():
    # The quantiles of a lognormal distribution with a median of 10, two in five of them under 8.
    values = lognorm.ppf((np.arange(30) + 0.5) / 30, s=1, scale=10)
    means = run([each if each > 8 else "<8" for each in values], every=20)[0].means.iloc[0]
    # Plotting positions differ a little from these quantiles.
    assert means["observed_geometric_mean"] == pytest.approx(10, rel=0.05)
    assert means["non_detects"] == 12


def test_a_study_that_misses_the_tres_palacios_samples_warns(reference):
    results = tres_palacios(reference)
    assert results.criteria["met"].all()
    assert results.observed.criteria["over"][0] == 31  # of 72, as published
    warnings = " ".join(results.provenance.warnings)
    assert "disagree about 'Geometric mean'" in warnings
    assert "meets 'Statistical threshold value' in 'Tres Palacios Creek', but" in warnings


@pytest.mark.parametrize(
    ("results", "words"),
    [([1, 2, 3, 2, 1], "samples' is 1.64"), (["<1"] * 5, "at most 1"), ([">90"] * 5, "is 90")],
)
def test_a_wide_gap_either_way_warns(results, words):
    warnings = run(results, Criterion("C", 500, 1))[1]
    assert "differ widely" in warnings
    assert words in warnings


def test_a_model_that_is_over_the_limit_when_the_stream_is_not_warns():
    assert "disagree about 'C'" in run([19] * 8, level=21)[1]  # 2 / 2^8 is under 1%
    assert not run([19] * 7, level=21)[1]


def test_samples_from_outside_the_period_are_assessed_but_not_paired():
    observed, warnings = run([30, 9], first="1999-01-01")
    assert observed.criteria[["samples", "over", "paired"]].to_numpy().tolist() == [[2, 1, 0]]
    assert "cannot be compared" in warnings


def test_only_samples_from_a_criterions_weather_count():
    rain_in = pd.Series(0.0, pd.date_range("2003-01-01", "2004-12-31"))
    rain_in["2003-01-04"] = 1
    dry = Criterion("C", 20, 1, weather="dry", wet_day=stpm.WetDay(0.1, 1))
    row = run([99, 9], dry, rain_in=rain_in)[0].criteria.iloc[0]
    assert (row["samples"], row["finding"]) == (1, "not exceeded")


def test_a_sample_is_set_beside_all_that_reaches_the_outlet():
    network = pd.DataFrame(
        {"tributary": ["Birch", "Alder", "Cedar"], "downstream": ["Alder", "", ""]}
    )
    day = pd.DataFrame({"tributary": ["alder"], "date": ["2003-03-01"], "concentration": [5]})
    own = pd.DataFrame({"tributary": ["Birch"], "urban": [0], "ground": [0]})
    pollutant = zinc(concentrations={"urban": 10, "ground": 10}, by_tributary=own, samples=day)
    model = stpm.Model(**arguments(pollutants=[pollutant], network=network))
    clean, both = (model.daily(name)["flow_cfs"]["2003-03-01"] for name in ("Birch", "Alder"))
    np.testing.assert_allclose(model.run().observed.samples["simulated"], 10 * (1 - clean / both))


def test_a_station_code_in_place_of_a_tributary_gets_its_fix():
    samples = pd.DataFrame({"tributary": ["ALD-01"], "date": "2003-01-05", "concentration": 5})
    pollutant = zinc(criteria=[DAILY], samples=samples)
    with pytest.raises(stpm.InputError, match=r"(?s)'ALD-01' is not.*in a column 'tributary'"):
        stpm.Model(**arguments(pollutants=[pollutant]))


def observed_samples(columns):
    frame = pd.DataFrame({"Tributary": "alder", "Date": ["2003-01-05", "2003-02-05"], **columns})
    pollutant = zinc(unit="ug/L", samples=frame)
    return stpm.Model(**arguments(pollutants=[pollutant])).run().observed.samples


@pytest.mark.parametrize(
    "columns",
    [
        {"Concentration (mg/L)": [0.004, 0.25]},
        {"concentration": [4, 0.25], "unit": ["ug/L", "mg/L"]},
    ],
)
def test_samples_are_converted_from_the_unit_that_their_table_states(columns):
    assert observed_samples(columns)["observed"].tolist() == pytest.approx([4, 250])


@pytest.mark.parametrize(
    "flags",
    [
        {"Detected": [False, True], "over_range": [np.nan, True]},
        {"detected": ["N", "Y"], "over_range": ["False", "True"]},
        {"detected": [0, np.nan], "over_range": [0, 1]},
    ],
)
def test_flags_are_read_for_what_they_say_and_a_blank_is_an_ordinary_result(flags):
    samples = observed_samples({"concentration": [4, 250], **flags})
    assert samples["detected"].tolist() == samples["over_range"].tolist() == [False, True]


def test_a_flag_that_is_neither_true_nor_false_is_refused():
    with pytest.raises(stpm.InputError, match="'ND' is not true or false"):
        observed_samples({"concentration": [4, 250], "detected": ["ND", "Y"]})
