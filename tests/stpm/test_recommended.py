"""Recommended criteria against the figures that EPA and the states have published."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stpm import InputError, InputWarning, recommended_criteria
from stpm.criteria.formulas import dissolved_fraction
from stpm.criteria.recommended import standards
from validation.criteria import METALS, TRANSLATORS


def limits(standard, unit="ug/L", **keys):
    return [each.limit for each in recommended_criteria(standard, unit=unit, **keys)]


@pytest.mark.parametrize(("standard", "published"), METALS.items())
def test_metals_match_their_published_values(standard, published):
    whole = {"multiplier": 1}  # silver's is published before it is halved
    assert limits(standard, hardness=100, translator="none", coefficients=whole) == published


@pytest.mark.parametrize(("hardness", "published"), [(25, 0.49), (50, 0.94)])
def test_acute_cadmium_matches_colorados_table(hardness, published):
    assert limits("cadmium-2016", use="acute", hardness=hardness, translator="none") == [published]


@pytest.mark.parametrize(("standard", "published"), TRANSLATORS.items())
def test_translators_match_their_published_values(standard, published):
    assert dissolved_fraction(standards()[standard]["acute"], 10) == pytest.approx(
        published, abs=5e-4
    )
    acute = {"use": "acute", "hardness": 100, "coefficients": {"digits": 0}}
    (dissolved,) = limits(standard, translator="none", **acute)
    (total,) = limits(standard, translator="tss", tss="0.01 g/L", **acute)
    assert dissolved / total == pytest.approx(published, abs=5e-4)


@pytest.mark.parametrize("standard", ["ammonia-2013-trout", "ammonia-2013-no-trout"])
def test_ammonia_matches_its_published_point_and_has_its_four_day_limit(standard):
    found = recommended_criteria(standard, unit="mg/L", ph=7, temperature_c=20)
    assert [(each.limit, each.days) for each in found] == [(17, 1), (1.9, 30), (2.5 * 1.9, 4)]
    assert len(limits(standard, use="chronic", ph=7, temperature_c=20)) == 2


def test_ammonia_in_cold_water_is_held_by_trout_and_by_the_seven_degree_floor():
    # At pH 8: 0.275 / 1.160 + 39.0 / 7.252 = 5.6, and 0.7249 x 0.2330 x 51.93 = 8.8.
    cold = {"unit": "mg/L", "ph": 8, "temperature_c": 0}
    assert limits("ammonia-2013-trout", **cold)[:2] == [5.6, 1.8]
    assert limits("ammonia-2013-no-trout", **cold)[:2] == [8.8, 1.8]


def test_fixed_values_match_epas_table(reference):
    table = pd.read_csv(reference / "data" / "criteria" / "epa_304a_values.csv")
    table = table[table["fresh_or_salt"] != "S"]
    codes = {"acute": "A", "chronic": "C", "water_and_fish": "W", "fish": "O"}
    code = table["acute_or_chronic"].fillna(table["water_or_organism"])
    for name in [*(each for each in standards() if each.endswith("2025")), "chloride-1988"]:
        word = name.rpartition("-")[0].replace("-", " ")
        named = table["pollutant"].str.contains(rf"^{word}$|\({word}\)|-{word} ")
        for use, entry in standards()[name].items():
            published = float(table.loc[named & (code == codes[use]), "value"].item())
            assert entry["value"] * (1000 if entry["unit"] == "mg/L" else 1) == published


def test_the_conversion_factor_gives_the_total_recoverable_value():
    # exp(0.9422 ln 100 - 1.700) = 14.0, and exp(0.8545 ln 100 - 1.702) = 9.3.
    found = recommended_criteria(
        "copper-1995", unit="mg/L", hardness=100, translator="conversion_factor"
    )
    assert [each.limit for each in found] == [0.014, 0.0093]
    assert "total is 0.96, which is the criterion's own conversion factor" in found[0].derivation
    assert "state's own standard governs" in found[0].derivation


def test_hardness_is_capped_unless_a_water_effect_ratio_was_measured():
    acute = {"use": "acute", "translator": "none", "coefficients": {"digits": 0}}
    (at_cap,) = limits("copper-1995", hardness=400, **acute)
    assert limits("copper-1995", hardness=800, **acute) == [at_cap]
    measured = limits("copper-1995", hardness=800, water_effect_ratio=1.5, **acute)
    assert measured == pytest.approx([1.5 * 2**0.9422 * at_cap])


def test_chemistry_may_differ_by_tributary():
    table = pd.DataFrame(
        {
            "tributary": ["A", "B", "C"],
            "hardness (g/L)": [0.025, 0.05, np.nan],
            "translator": [np.nan, 0.5, np.nan],
        }
    )
    (acute,) = recommended_criteria(
        "cadmium-2016", unit="ug/L", use="acute", hardness=100, translator=1, by_tributary=table
    )
    assert acute.limits == {"A": 0.49, "B": 1.9, "C": 1.8}
    assert "In A, at a hardness of 25 mg/L" in acute.derivation


def test_bacteria_have_both_parts():
    mean, threshold = recommended_criteria("E. coli 2012 126", unit="MPN/L", name="Summer")
    assert (mean.name, mean.limit, mean.days, mean.floor) == (
        "Summer, geometric mean",
        1260,
        30,
        10,
    )
    assert (threshold.limit, threshold.allowed_pct, threshold.within_days) == (4100, 10, 30)


def test_any_number_can_be_overridden_and_the_derivation_says_so():
    (own,) = recommended_criteria(
        "chloride-1988",
        unit="mg/L",
        use="chronic",
        coefficients={"value": 150},
        days=7,
        allowed_pct=5,
    )
    assert (own.limit, own.days, own.allowed_pct, own.once_in_years) == (150, 7, 5, None)
    assert "sets its own value, days and allowed_pct" in own.derivation


def test_an_instantaneous_maximum_is_halved_and_one_source_is_marked():
    acute, fish = recommended_criteria(
        "chlordane-2025", unit="ug/L", use="acute"
    ) + recommended_criteria("chlordane-2025", unit="ng/L", use="fish", days=30)
    assert (acute.limit, fish.limit) == (1.2, 0.32)
    assert ["a single source" in each.derivation for each in (acute, fish)] == [False, True]


def test_a_vacated_criterion_warns():
    with pytest.warns(InputWarning, match="vacated"):
        limits("cadmium-2016", hardness=100, translator="none")


METAL = {"hardness": 100, "translator": "none"}


@pytest.mark.parametrize(
    ("standard", "keys", "message"),
    [
        ("cadmium", METAL, "'cadmium-2016', 'cadmium-2001' and 'cadmium-ctr-2000'"),
        ("copper-1995", {"hardness": 100}, "needs a `translator`"),
        ("copper-1995", {"translator": "none"}, "depends on `hardness`"),
        ("copper-1995", METAL | {"translator": 35}, "`translator` cannot be 35"),
        ("copper-1995", METAL | {"translator": "tss"}, "depends on `tss`"),
        ("copper-1995", METAL | {"ph": 7}, "do not use 'ph'"),
        ("copper-1995", METAL | {"coefficients": {"m": 1}}, "one `use` at a time"),
        ("copper-1995", METAL | {"coefficients": {"slope": 1}}, "no `slope`"),
        ("copper-1995", METAL | {"use": "acute", "coefficients": {"m": 1e9}}, "too large"),
        ("silver-1980", METAL | {"translator": "tss", "tss": 10}, "no partition coefficients"),
        ("ammonia-2013-trout", {"ph": 7, "temperature_c": 68}, "cannot be 68"),
        ("dde-2025", {}, "Give `use`"),
        ("dde-2025", {"use": "fish"}, "no averaging period"),
        ("e-coli-2012-126", {}, "ug/L"),
    ],
)
def test_bad_arguments_are_refused(standard, keys, message):
    with pytest.raises(InputError, match=message):
        limits(standard, **keys)


def test_the_manual_lists_every_standard():
    page = (Path(__file__).parents[2] / "docs" / "reference" / "standards.md").read_text("utf-8")
    assert [name for name in standards() if f"## {name}\n" not in page] == []
