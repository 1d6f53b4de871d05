"""A model built from DataFrames."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import stpm
from stpm import InputError, InputWarning
from tests.studies import arguments, pick, write_study, zinc
from tributaries import load_study, plots

TABLES = ("summary", "allocations", "criteria", "reductions", "flows")


def test_frames_give_the_tables_of_the_files(tmp_path):
    from_files, from_frames = (
        load_study(write_study(tmp_path)).run(),
        stpm.Model(**arguments()).run(),
    )
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(from_frames, name), getattr(from_files, name))


def test_rock_creek_from_frames(reference):
    import hydrology_inputs as hydrology

    case = reference / "cases" / "rock_creek"
    study = load_study(case / "study.toml")
    period = {"start": study.start, "end": study.end}
    days = pd.date_range(*period.values())
    rain = hydrology.read_rain(reference / "data/hspf/prad_A51059.wdm", series=2000, **period)
    baseline, controlled = (
        stpm.map_overflows(
            pd.read_csv(case / name).iloc[:, -1], rain, days, record_years=3
        ).set_index("date")["volume"]
        for name in ("cso_baseline.csv", "cso_controlled.csv")
    )
    names = {"source": "DC Combined Sewer", "control": "EOP", "concentration": "overflow"}
    model = stpm.Model(
        land=pd.read_csv(case / "land.csv"),
        pathways=pd.read_csv(case / "pathways.csv"),
        hydrology={
            (segment, cover): hydrology.read_hydrology(case / entry.pop("file"), **entry, **period)
            for segment, block in study.settings.model_dump()["hydrology"].items()
            for cover, entry in block.items()
        },
        sources=study.sources,
        excluded=["CSS"],
        inflows=[
            stpm.Overflow(
                tributary="Piney Branch", **names, baseline_mg=baseline, controlled_mg=controlled
            )
        ],
        pollutants=[
            stpm.Pollutant(
                "PCB",
                unit="ng/L",
                load_unit="lb",
                concentrations={"urban": 49, "background": 10, "overflow": 120},
                criteria=[
                    stpm.Criterion("Human health", 0.064, 30),
                    stpm.Criterion("Chronic aquatic life", 14, 4),
                ],
            )
        ],
    )
    from_frames, from_files = model.run(), study.run()
    for name in TABLES:
        pd.testing.assert_frame_equal(
            getattr(from_frames, name), getattr(from_files, name), rtol=1e-12
        )


def test_nothing_that_went_in_or_comes_out_can_change_it():
    given = arguments()
    model = stpm.Model(**given)
    before = model.run().summary
    for land in (given["land"], model.land):
        land["acres"] *= 2
    given["hydrology"]["Town", "paved"].iloc[:] = 9
    for pollutant in (given["pollutants"][0], model.pollutants[0]):
        pollutant.concentrations["urban"] = 1
    given["sources"]["Stormwater"] = model.sources["Stormwater"] = "LA"
    with pytest.raises(AttributeError, match=r"model.replace\(land="):
        model.land = given["land"]
    for same in (model, model.replace(), pickle.loads(pickle.dumps(model))):
        pd.testing.assert_frame_equal(same.run().summary, before)
    assert model.land["acres"].sum() == 207


def test_editing_a_studys_land_changes_neither_its_acres_nor_its_loads(tmp_path):
    study = load_study(write_study(tmp_path))
    land = study.land
    land.loc[:, "acres"] = 1.0
    assert study.land["acres"].sum() == 207
    with pytest.raises(TypeError):
        dataclasses.replace(study, land=study.land)


def test_a_what_if_is_a_new_model(tmp_path):
    model = load_study(write_study(tmp_path)).model
    doubled = model.replace(land=model.land.assign(acres=lambda land: 2 * land["acres"]))
    assert doubled.provenance.warnings == []
    np.testing.assert_allclose(doubled.run().summary["tmdl"], 2 * model.run().summary["tmdl"])


def test_the_period_is_what_all_of_the_hydrology_covers():
    given = arguments()
    given["hydrology"]["Town", "lawn"] = given["hydrology"]["Town", "lawn"].loc["2003-03-01":]
    with pytest.warns(InputWarning, match="runs from 2003-03-01 to 2004-12-31"):
        assert str(stpm.Model(**given).start) == "2003-03-01"
    assert len(stpm.Model(**given, start="2004-01-01", end="2004-12-31").daily()) == 366


def test_a_unit_in_a_column_name_is_converted():
    given = arguments()
    paved = given["hydrology"]["Town", "paved"]
    given["hydrology"]["Town", "paved"] = 25.4 * paved.rename(columns={"runoff": "Runoff (mm)"})
    pd.testing.assert_frame_equal(stpm.Model(**given).daily(), stpm.Model(**arguments()).daily())


def with_lawn(change):
    flows = arguments()["hydrology"]
    return {"hydrology": flows | {("Town", "lawn"): change(flows["Town", "lawn"])}}


def overflow(**changes):
    names = {
        "tributary": "Alder",
        "source": "Stormwater",
        "control": "pipe",
        "concentration": "urban",
    }
    volumes = pd.Series([1.0], pd.to_datetime(["2003-05-05"]))
    return {"inflows": [stpm.Overflow(**names | {"baseline_mg": volumes} | changes)]}


MISTAKES = {
    "land, row 1, column 'acres': -5 is negative": {"land": arguments()["land"].replace(50, -5.0)},
    "land, row 1, column 'acres': the value is missing": {
        "land": arguments()["land"].replace(50, np.nan)
    },
    "the cover 'lwan' has no pathway": {"land": arguments()["land"].replace("lawn", "lwan")},
    "land: this is a str": {"land": "land.csv"},
    "lawn.runoff: it has no value on 1 day, the first 2003-01-09": with_lawn(
        lambda f: f.drop(f.index[8])
    ),
    "a negative value": with_lawn(lambda flows: -flows),
    "'SURO' is not a flow": with_lawn(lambda flows: flows.rename(columns={"runoff": "SURO"})),
    "times of day": with_lawn(lambda flows: flows.resample("12h").ffill()),
    "not a series of dates": with_lawn(lambda flows: flows.reset_index(drop=True)),
    "not a pair of names": {"hydrology": {"lawn": arguments()["hydrology"]["Town", "lawn"]}},
    "sources.Sewer: 'wl' is not WLA or LA": {"sources": arguments()["sources"] | {"Sewer": "wl"}},
    "is not a Pollutant": {"pollutants": ["Zinc"]},
    "pollutants: it is missing or empty": {"pollutants": []},
    "pollutants.zinc: this is the same name": {"pollutants": [zinc(), zinc(name="zinc")]},
    "there is no 'ground'": {"pollutants": [zinc(concentrations={"urban": 1})]},
    "concentrations.urban: .*nan": {
        "pollutants": [zinc(concentrations={"urban": np.nan, "ground": 1})]
    },
    "Zinc.unit: 'ug' is not a unit": {"pollutants": [zinc(unit="ug")]},
    "0.1 is not a MarginOfSafety": {"pollutants": [zinc(margin_of_safety=0.1)]},
    "`pipe` cannot be 120": {"scenarios": [stpm.Scenario("A", control={"pipe": 120})]},
    "'1/2/2003' is not a date": {"start": "1/2/2003"},
    "'Aldar' is not a tributary": overflow(tributary="Aldar"),
    "outside the study's period": overflow(
        controlled_mg=pd.Series([1.0], pd.to_datetime(["1999-01-01"]))
    ),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_bad_argument_is_named(message):
    with pytest.raises(InputError, match=message):
        stpm.Model(**arguments() | MISTAKES[message])


def test_warnings_reach_the_caller_once_and_stay_in_the_record(tmp_path):
    with pytest.warns(InputWarning) as caught:
        study = load_study(write_study(tmp_path, end="2003-06-30"))
    assert [str(each.message) for each in caught] == study.provenance.warnings
    assert "only 181 days" in study.provenance.warnings[0]
    assert caught[0].filename == __file__


@pytest.mark.parametrize("rule", [stpm.MaximumDaily(), stpm.MaximumDaily(percentile=99)])
def test_a_steady_sources_maximum_is_not_below_its_average_in_a_leap_year(rule):
    given = arguments(pollutants=[zinc(maximum_daily=rule)])
    given["hydrology"] = {key: 0 * flows + 0.01 for key, flows in given["hydrology"].items()}
    table = stpm.Model(**given).run().allocations
    average, maximum = (
        pick(table, tributary="Cedar", expression=e) for e in ("average_daily", "maximum_daily")
    )
    assert (maximum["baseline"], maximum["tmdl"]) == (average["baseline"], average["tmdl"])


def test_plots_take_a_models_results():
    results = stpm.Model(**arguments()).run()
    (line,) = plots.plot_daily_flow(results, "Alder").lines
    assert (
        line.get_ydata().max()
        == pick(results.flows, tributary="Alder", scenario="baseline")["maximum"]
    )
    with pytest.raises(InputError, match="no map"):
        plots.plot_load_map(results)


def test_a_pollutant_with_no_tmdl_takes_a_maximum_daily_load_from_its_own_cv():
    rule = stpm.MaximumDaily(simulated_cv=True)
    with_tmdl, without = (
        stpm.Model(**arguments(pollutants=[zinc(maximum_daily=rule, **changes)])).run().allocations
        for changes in ({}, {"criteria": []})
    )
    assert without["baseline"].tolist() == with_tmdl["baseline"].tolist()
    assert without["tmdl"].isna().all()


def lot(*other_pathways, **pollutant):
    """100 acres that shed an inch a year: 22.661 lb of zinc at 1 mg/L."""
    kind, days = {"class": "MS4", "cover": "paved"}, pd.date_range("2001-01-01", "2001-12-31")
    route = kind | {"path": "storm", "concentration": "urban", "source": "City", "control": "pipe"}
    stated = {"urban": 1, "wetland": 5}
    return stpm.Model(
        land=pd.DataFrame([{"tributary": "Alder", **kind, "acres": 100}]),
        pathways=pd.DataFrame([route, *(route | each for each in other_pathways)]),
        hydrology={("Town", "paved"): pd.DataFrame({"runoff": 1 / 365}, days)},
        sources={"City": "WLA"},
        pollutants=[
            stpm.Pollutant("Zinc", unit="mg/L", load_unit="lb", concentrations=stated, **pollutant)
        ],
    )


def test_a_pathway_for_a_cover_that_the_study_lacks_adds_nothing():
    criteria = [stpm.Criterion("Acute", 0.25, days=1)]
    model = lot({"cover": "marsh", "concentration": "wetland"}, criteria=criteria)
    loads = model.run().summary.loc[0, ["baseline", "wla"]]
    assert loads.tolist() == pytest.approx([22.661, 22.661 / 4], rel=1e-4)


@pytest.mark.parametrize(("unit", "wla"), [("kg/yr", 4.4092), ("%", 0.98 * 22.661), ("", 2)])
def test_a_stated_allocation_takes_the_unit_that_is_beside_it(unit, wla):
    loads = pd.DataFrame([{"tributary": "Alder", "source": "City", "load": 2, "unit": unit}])
    results = lot(tmdl=stpm.TmdlRule("stated", loads=loads)).run()
    assert results.summary["wla"].tolist() == pytest.approx([wla], rel=1e-4)
    assert not results.provenance.warnings
