"""What must hold on any stream network."""

import numpy as np
import pandas as pd
import pytest

import stpm
from stpm import InputError, InputWarning
from tests.studies import arguments, pick, zinc

KINDS = [("MS4", "paved"), ("MS4", "lawn"), ("Open", "lawn")]
SOURCES = {"Stormwater": "WLA", "Nonpoint": "LA", "Plant": "WLA"}
CRITERIA = [
    [stpm.Criterion("Mean", 70, 4), stpm.Criterion("Day", 150, 1, allowed_pct=10, within_days=30)],
    [stpm.Criterion("Geometric", 45, 30, statistic="geometric_mean", floor=20)],
]


def drawn(seed, count=7, delivery=True, **pollutant):
    """Return the arguments of a branching network, with a plant and a failing bank."""
    random, names = np.random.default_rng(seed), [f"T{at}" for at in range(count)]
    rows = [(name, *kind, random.uniform(5, 300)) for name in names for kind in KINDS]
    below = [None, *(names[random.integers(at)] for at in range(1, count))]
    network = pd.DataFrame({"tributary": names, "downstream": below})
    plant = {
        "tributary": names[-1],
        "source": "Plant",
        "control": "plant",
        "concentration": "ground",
    }
    bank = {"tributary": names[-2], "source": "Nonpoint", "control": "bank", "timing": "storm"}
    stated = {"criteria": CRITERIA[seed % 2], "tmdl": stpm.TmdlRule("equal", fixed={"Plant": 10})}
    return arguments(
        land=pd.DataFrame(rows, columns=["tributary", "class", "cover", "acres"]),
        network=network.assign(
            **{"Zinc delivery": random.uniform(0.5, 1, count) if delivery else 1}
        ),
        sources=SOURCES,
        inflows=[stpm.Inflow("Outfall 001", **plant, flow="0.1 MGD", design_flow="0.3 MGD")],
        loads=[stpm.Load("Bank", **bank, loads={"Zinc": "40 kg/yr"})],
        pollutants=[zinc(**stated | pollutant)],
        end="2003-12-31",
    )


@pytest.mark.parametrize("seed", range(4))
def test_mass_is_conserved_down_a_network(seed):
    results = stpm.Model(**drawn(seed)).run()
    leaving = results.cumulative.assign(passed=lambda rows: rows["tmdl"] * rows["delivery"])
    arriving = leaving.groupby("downstream")["passed"].sum()
    at_outlet = results.cumulative.groupby("tributary")["tmdl"].sum()
    own = results.summary.set_index("tributary")["tmdl"]
    assert at_outlet.tolist() == pytest.approx(own.add(arriving, fill_value=0).tolist())
    for name, load in at_outlet.items():
        assert results.model.daily(name, scenario="tmdl")["load"].sum() == pytest.approx(load)


@pytest.mark.parametrize("seed", range(2))
def test_no_total_counts_a_load_twice(seed):
    given = drawn(seed, delivery=False)
    results, apart = stpm.Model(**given).run(), stpm.Model(**given | {"network": None}).run()
    totals = [
        results.summary["baseline"].sum(),
        results.allocations.query("expression == 'annual'")["baseline"].sum(),
        results.cumulative.query("tributary == 'T0'")["baseline"].sum(),
        results.model.daily()["load"].sum(),
    ]
    assert totals == pytest.approx([apart.summary["baseline"].sum()] * 4)


@pytest.mark.parametrize("seed", range(4))
def test_splitting_a_tributary_into_two_in_series_changes_nothing_at_its_outlet(seed):
    given = drawn(seed)
    land, network = given["land"], given["network"]
    upper = land.query("tributary == 'T1'").assign(
        tributary="Upper", acres=lambda e: e["acres"] * [0.2, 0.5, 0.9]
    )
    lower = land.assign(acres=land["acres"].sub(upper["acres"], fill_value=0))
    row = pd.DataFrame({"tributary": ["Upper"], "downstream": "T1"})
    whole = stpm.Model(**given)
    split = whole.replace(land=pd.concat([lower, upper]), network=pd.concat([network, row]))
    for name in ("T1", "T0"):
        pd.testing.assert_frame_equal(split.daily(name), whole.daily(name), rtol=1e-12)
    before, after = (
        each.run()
        .reductions.query("scenario != 'tmdl' and tributary != 'Upper'")["reduction_pct"]
        .tolist()
        for each in (whole, split)
    )
    assert after == pytest.approx(before)


@pytest.mark.parametrize("seed", range(8))
def test_an_equal_tmdl_meets_every_criterion_and_a_smaller_reduction_does_not(seed):
    model = stpm.Model(**drawn(seed))
    results = model.run()
    assert results.criteria.query("scenario == 'tmdl'")["met"].all()
    assert not any("misses" in each for each in results.provenance.warnings)
    annual = results.allocations.query("expression == 'annual' and source != 'Plant'")
    reduced = annual.groupby("tributary")["reduction_pct"].first().loc[lambda each: each > 0]
    assert len(reduced) > 1
    for name in reduced.index:
        # State the same allocations, but give this one tributary a hundredth of a point more.
        loads = annual.assign(
            reduction_pct=annual["reduction_pct"] - 0.01 * (annual["tributary"] == name)
        )
        plant = pd.DataFrame({"tributary": ["T6"], "source": "Plant", "reduction_pct": 10})
        rule = stpm.TmdlRule("stated", loads=pd.concat([loads[list(plant)], plant]))
        checks = (
            model.replace(pollutants=[zinc(criteria=CRITERIA[seed % 2], tmdl=rule)]).run().criteria
        )
        assert not checks.query("scenario == 'tmdl' and tributary == @name")["met"].all()


def test_fixed_sources_that_alone_miss_a_criterion_are_shown_as_missing_it():
    rule = stpm.TmdlRule("equal", fixed={"Stormwater": 0})
    with pytest.warns(
        InputWarning, match="misses 'Chronic' in 'Alder' and 'Cedar'. The fixed sources alone"
    ):
        results = stpm.Model(**arguments(pollutants=[zinc(tmdl=rule)])).run()
    assert not pick(results.criteria, tributary="Alder", scenario="tmdl", criterion="Chronic")[
        "met"
    ]


def test_a_long_chain():
    count = 3000
    names = [f"T{at}" for at in range(count)]
    land = pd.DataFrame({"tributary": names, "class": "MS4", "cover": "paved", "acres": 1})
    network = pd.DataFrame(
        {"tributary": names, "downstream": [*names[1:], None], "delivery": 0.999}
    )
    given = arguments(land=land, network=network, pollutants=[zinc(criteria=[])], end="2003-12-31")
    loads = stpm.Model(**given).run().cumulative["baseline"]
    assert loads.iloc[-1] / loads.iloc[0] == pytest.approx((1 - 0.999**count) / (1 - 0.999))


def routed(rows, **changes):
    columns = ["tributary", "downstream", "Zinc delivery"][: len(rows[0])]
    return stpm.Model(**arguments(network=pd.DataFrame(rows, columns=columns), **changes))


@pytest.mark.parametrize("shortcuts_from", [0, 200])
def test_a_junction_with_no_land_has_the_water_from_above(monkeypatch, shortcuts_from):
    monkeypatch.setattr("stpm.engine.MOST_WITHOUT_SHORTCUTS", shortcuts_from)
    ranged = {"urban": stpm.Concentration(200, range=(100, 300)), "ground": 30}
    rows = [("Alder", "Mouth"), ("Birch", "Mouth"), ("Cedar", "Mouth"), ("Mouth", None)]
    model = routed(rows, pollutants=[zinc(concentrations=ranged, tmdl=stpm.TmdlRule("equal"))])
    results = model.run(draws=50)
    pd.testing.assert_frame_equal(model.daily("Mouth"), model.daily())
    assert pick(results.summary, tributary="Mouth")[["baseline", "tmdl"]].tolist() == [0, 0]
    row = pick(results.criteria, tributary="Mouth", scenario="baseline", criterion="Acute")
    assert row["highest"] == pytest.approx(model.daily()["concentration"].max())
    spread = pick(results.uncertainty.intervals, tributary="Mouth", scenario="equal")
    assert spread["low"] < spread["value"] < spread["high"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [("Alder", "Birch"), ("Birch", "Cedar"), ("Cedar", "Birch")],
            "loop: Birch > Cedar > Birch",
        ),
        ([("Alder", "Alder")], "loop: Alder > Alder"),
        ([("Alder", "Birsh")], "row 0.*'Birsh' is not a tributary.*\nDid you mean 'Birch'"),
        ([("Alder", "Birch"), ("Alder", "Cedar")], "'Alder' has a row already"),
        ([("Aldar", "Birch")], "'Aldar' has no land, and the land table's 'Alder'"),
        ([("Alder", "Birch", 77)], "77 is above 1"),
        ([("Alder", "Birch", 0.9), ("Total", None, 1.7)], "'Total' looks like a total"),
        ([("Alder", "Birch", "n/a")], "'n/a' is not a number.*\n.*leave the cell empty for 1"),
    ],
)
def test_a_bad_network(rows, message):
    with pytest.raises(InputError, match=message):
        routed(rows)


def test_what_a_network_leaves_out_is_named():
    network = pd.DataFrame({"tributary": ["Alder"], "downstream": "Birch", "Zink delivery": 0.5})
    left_out, column = stpm.Model(**arguments(network=network)).provenance.warnings
    assert "leaves out 'Cedar'" in left_out
    assert "Did you mean 'Zinc delivery'" in column
