"""Maryland's PCB TMDLs. A tolerance with no comment is half the last printed digit."""

import math
import shutil

import pytest

from stpm.allocation import MarginOfSafety, lognormal_multiplier
from stpm.receiving.allocation import Allowance, waterbody_allocations
from tests.studies import replace_in
from tributaries import load_waterbody
from tributaries.examples import FOLDER
from validation.receiving import (
    ELK,
    LAKE_ROLAND,
    annual,
    days,
    example,
    misplaced_multiplier,
    published_table,
    sediment_on,
    total,
)

LAKE_ROLAND_DAYS = {29: 6817, 50: 2813, 100: 1378}


@pytest.fixture(scope="module")
def northeast():
    return example("northeast-river").run()


def test_northeast_recovery(northeast):
    # The report stepped through time with unrounded inputs; ours are its printed ones.
    assert days(northeast)["sediment"] == pytest.approx(13_572, rel=0.005)
    assert days(northeast)["sediment"] == pytest.approx(13_535, abs=0.5)  # a separate solution
    assert northeast.recovery["at_recovery"][0] == pytest.approx(0.154, abs=0.0005)
    larger = northeast.waterbody.run(scale={"WWTP": 10})
    # The difference of two whole days is good to one day.
    assert larger.recovery_days - northeast.recovery_days == pytest.approx(48, abs=1)


def test_northeast_allocations(northeast):
    baseline, tmdl = (annual(northeast.allocations, each) for each in ("baseline", "tmdl"))
    # Inputs of three digits move the baseline by 0.1%; the day of recovery moves the TMDL by 1%.
    assert baseline["Chesapeake Bay"] == pytest.approx(5847.6, rel=0.001)
    assert baseline["Bottom sediment"] == pytest.approx(2248.0, rel=0.001)
    assert total(northeast.allocations, column="baseline") == pytest.approx(8274, abs=0.5)
    later = {"Chesapeake Bay": 480.5, "Bottom sediment": 306.8, "Margin of safety": 107.2}
    assert {name: tmdl[name] for name in later} == pytest.approx(later, rel=0.015)
    assert total(northeast.allocations) == pytest.approx(1072, rel=0.015)
    assert total(northeast.allocations, "maximum_daily") == pytest.approx(6.23, rel=0.015)
    unchanged = {
        "Atmosphere": 54.4,
        "Maryland nonpoint": 83.4,
        "Contaminated sites": 0.2,
        "Pennsylvania": 13.4,
        "WWTP": 1.1,
        "Maryland stormwater": 25.4,
    }
    for loads in (baseline, tmdl):  # Maryland's flow, 3.26 m3/s, is good to 0.17 g/yr
        assert {name: loads[name] for name in unchanged} == pytest.approx(unchanged, abs=0.17)
    assert sum(baseline[name] for name in unchanged) == pytest.approx(487_397 * 365e-6, abs=0.05)


def test_lake_roland_recovery():
    lake = example("lake-roland")
    today = lake.run(reduction_pct=0)
    assert days(today)["water"] == math.inf
    assert total(today.allocations, column="baseline") == pytest.approx(165_827 * 365e-6, abs=1e-3)
    assert today.least_reductions["reduction_pct"][0] == pytest.approx(28.1, abs=0.05)
    assert lake.run(reduction_pct=28).recovery_days == math.inf
    for cut, published in LAKE_ROLAND_DAYS.items():
        # So near the least reduction, the last digit of an input moves the first by 1%.
        assert lake.run(reduction_pct=cut).recovery_days == pytest.approx(published, rel=0.012)


def test_lake_roland_with_the_appendix_sediment(tmp_path):
    path = shutil.copytree(FOLDER / "lake-roland", tmp_path / "lake") / "waterbody.toml"
    replace_in(path, '"84.32 ng/g"', '"91.88 ng/g"')
    replace_in(path, "format = 1", 'format = 1\nallocate = "all"')
    lake = load_waterbody(path)
    # The resuspension is given to four digits, and Fds to three.
    load = annual(lake.run().allocations, "baseline")["Bottom sediment"]
    assert load == pytest.approx(207.6, rel=0.001)
    for cut, published in LAKE_ROLAND_DAYS.items():
        assert 1.02 < lake.run(reduction_pct=cut).recovery_days / published < 1.08


def test_lake_roland_allocations():
    results = example("lake-roland").run()
    assert results.recovery["endpoint"].tolist() == [0.64, 38.1]
    tmdl = annual(results.allocations, "tmdl")
    assert annual(results.allocations, "baseline")["Atmosphere"] == pytest.approx(6.4, abs=0.05)
    # These three follow from two loads printed to 0.1 g/yr.
    assert tmdl["Atmosphere"] == pytest.approx(2.5, abs=0.1)
    assert tmdl["Margin of safety"] == pytest.approx(2.1, abs=0.1)
    assert total(results.allocations) == pytest.approx(43.0, abs=0.1)
    assert (tmdl["Contaminated sites"], tmdl["WWTP"]) == pytest.approx((0.2, 0.014))

    table = published_table(LAKE_ROLAND, 2.62)
    assert total(table, column="baseline") == pytest.approx(60.5, abs=0.05)
    assert total(table) == pytest.approx(43.0, abs=0.05)
    # The published 0.32 g/d is not 43.0 x 2.62 / 365, but it is the sum of the rounded rows.
    assert total(table, "maximum_daily") == pytest.approx(0.309, abs=0.0005)
    assert total(table.round(2), "maximum_daily") == pytest.approx(0.32)


def test_sassafras():
    results = example("sassafras-river").run()
    water = days(results)["water"]
    assert water == pytest.approx(13_996, rel=0.05)  # much is assumed
    # A separate solution with the same assumptions. The published sediment is 2.29 ng/g.
    assert water == pytest.approx(13_454, abs=0.5)
    assert sediment_on(results, water) == pytest.approx(3.08, abs=0.005)
    bay = annual(results.allocations, "baseline")["Chesapeake Bay"]
    assert bay == pytest.approx(5133.2, rel=0.05 / 36.6)
    assert len(results.provenance.synthetic) == 4


def test_sassafras_table():
    loads = [390.1, 463.2, 117.9, 25.0, 2.6, 2.0, 0.5]
    rows = [Allowance(str(load), "LA", load, load) for load in loads]
    table = waterbody_allocations(rows, mass_unit="g", margin=MarginOfSafety(0.1, "added"))
    assert total(table) == pytest.approx(1112.6, abs=0.05)


def test_elk_table():
    table = published_table(ELK, 1.88)
    assert total(table, column="baseline") == pytest.approx(334.1, abs=0.05)
    assert annual(table, "tmdl")["Margin of safety"] == pytest.approx(10.1, abs=0.05)
    assert total(table) == pytest.approx(201.3, abs=0.05)
    # That is (200.4 x multiplier + 0.9 x 3.11) / 365. The published 1.051 g/d is 1% higher,
    # and follows if 1.88 / 365 is rounded to 0.0052.
    assert total(table, "maximum_daily") == pytest.approx(1.040, abs=0.0005)
    rounded = published_table(ELK, 0.0052 * 365)
    assert total(rounded, "maximum_daily") == pytest.approx(1.051, abs=0.002)  # ten rounded rows
    right = published_table(ELK, lognormal_multiplier(0.58))
    assert total(right, "maximum_daily") == pytest.approx(1.671, abs=0.003)  # 3.03 is rounded


def test_published_multipliers_follow_from_misplacing_s():
    assert misplaced_multiplier(0.58) == pytest.approx(1.88, abs=0.005)
    assert misplaced_multiplier(0.76) == pytest.approx(2.62, abs=0.02)  # the CV is rounded
