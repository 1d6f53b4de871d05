"""What init makes of names, weather and samples."""

import datetime as dt
import tomllib

import numpy as np
import pytest

from stpm import InputError
from stpm.support.provenance import recording
from tests.maps import text
from tributaries import load_study
from tributaries.starter.defaults import DEFAULTS
from tributaries.starter.land import read_land
from tributaries.starter.pollutants import choose_pollutants
from tributaries.starter.weather import choose_weather

LB_PER_ACRE_INCH_AT_1_MG_L = 0.226614  # 102,790 L, at 453,592 mg to the pound


def written(path):
    return tomllib.loads(path.read_text("utf-8"))


def test_an_annual_study_is_the_simple_method_on_the_national_mean(init):
    summary = load_study(init(annual_rain="44 in")).run().summary
    runoff_acre_in = 0.9 * 44 * (10 * 0.95 + 50 * 0.05)
    expected = runoff_acre_in * 0.162 * LB_PER_ACRE_INCH_AT_1_MG_L
    assert summary["baseline"].item() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("request_", "doubt"),
    [
        ("Zinc=180 mg/L", "far above the national mean of 162 ug/L"),
        ("TP=0.3 ug/L", "far below the national mean of 0.32 mg/L"),
        ("Zinc=0.18 mg/L", None),
        ("E. coli=126 MPN/100mL", None),
    ],
)
def test_an_emc_in_an_unlikely_unit_gets_a_warning(request_, doubt):
    with recording() as record:
        choose_pollutants([request_], None)
    assert [doubt in each for each in record.warnings] == [True] * bool(doubt)


def test_samples_that_a_stated_emc_overrides_are_named(tmp_path):
    file = text(tmp_path / "lab.csv", "site,date,Zinc (ug/L)\nOutfall 1,2020-03-18,90\n")
    with recording() as record:
        (zinc,) = choose_pollutants(["Zinc=100 ug/L"], file)
    assert zinc.storm == "100 ug/L"
    assert "The storm samples of Zinc are not used" in record.warnings[-1]


@pytest.mark.parametrize(("last", "is_short"), [("2002-12-31", True), ("2003-12-31", False)])
def test_a_short_period_gets_a_warning(station, last, is_short):
    with recording() as record:
        choose_weather(station(last=last), [], {"rain": None, "temperature": None})
    assert any("under 3 years" in each for each in record.warnings) == is_short


def test_the_national_figures_are_those_of_their_table():
    # Rossman and Huber (2016), Table 4-4, "Mean EMC", in its units.
    table = {
        "mg/L": {"TSS": 78.4, "TP": 0.32, "TN": 2.39, "TKN": 1.73, "BOD": 14.1, "COD": 52.8},
        "ug/L": {"Cadmium": 0.7, "Copper": 13.4, "Lead": 67.5, "Zinc": 162},
        "MPN/100mL": {"Fecal coliform": 15038, "E. coli": 15038},
    }
    assert {
        name: each["emc"] for name, each in DEFAULTS["pollutants"].items() if "emc" in each
    } == {name: f"{value} {unit}" for unit, row in table.items() for name, value in row.items()}


def test_every_known_pollutant_runs_and_its_tmdl_meets_its_criteria(init, station):
    stated = {"Enterococci": "=900 MPN/100mL", "Chloride": "=1 g/L", "Nickel": "=90 ug/L"}
    names = [name + stated.get(name, "") for name in DEFAULTS["pollutants"]]
    criteria = load_study(init(pollutants=names, weather=station())).run().criteria
    assert criteria["pollutant"].nunique() == 7
    assert criteria.loc[criteria["scenario"] == "tmdl", "met"].all()
    limits = criteria.groupby("pollutant", observed=True)["limit"].min()
    # EPA's table, as total metal at a hardness of 100 mg/L, to two figures.
    assert limits[["Zinc", "Copper", "Lead"]].tolist() == [120, 9.3, 3.2]


@pytest.mark.parametrize(
    ("name", "allocation", "is_sure"),
    [
        ("County MS4 Residential", "WLA", True),
        ("Direct drainage", "LA", True),
        ("Unregulated", "LA", True),
        ("TownMS4", "WLA", True),
        ("Municipal Separate Storm Sewer System", "WLA", True),
        ("MS4 exempt", "LA", False),
        ("MS4 waiver", "LA", False),
        ("Non-MS4", "LA", False),
        ("Outside the MS4", "LA", False),
        ("MS4 direct drainage", "LA", False),
        ("Springfield", "LA", False),
    ],
)
def test_a_class_gets_an_allocation_by_its_name(land, name, allocation, is_sure):
    source = read_land(text(land, f"tributary,class,cover,acres\nA,{name},turf,1\n")).sources[name]
    assert (source if is_sure else source.value) == allocation


def test_a_cover_is_sure_only_under_a_known_name_or_a_refinement_of_one(land):
    expected = {
        "turf B": ("turf", False),
        "water B": ("water", False),
        "Water tower roof": ("impervious", True),
        "Tree canopy over roads": ("impervious", True),
        "Developed open space": ("turf", True),
        "Commercial": ("high-intensity development", True),
        "non-forest": ("turf", True),
        "no data": ("turf", True),
    }
    rows = "".join(f"A,MS4,{cover},1,B\n" for cover in expected)
    covers = read_land(text(land, f"tributary,class,cover,acres,soil\n{rows}")).covers
    assert {name: (each.like, each.is_guess) for name, each in covers.items()} == expected
    note = covers["non-forest"].simulated()["preset"].note
    assert "as turf does. Calibrated for Montgomery County" in note


def test_base_flow_from_ms4_land_is_no_part_of_its_wla(init, station):
    study = load_study(init(weather=station()))
    base = study.pathways[study.pathways["path"] == "base"]
    assert sorted(base["cover"]) == ["forest", "turf"]
    assert {study.sources[each] for each in base["source"]} == {"LA"}


@pytest.mark.parametrize(
    ("first", "last", "blank", "start", "end", "warm_up_days"),
    [
        ("2000-01-01", "2003-06-30", [], "2001-01-01", "2002-12-31", 365),
        ("2000-09-01", "2002-12-31", [], "2001-01-01", "2002-12-31", 122),
        ("2000-12-01", "2002-12-31", [], "2002-01-01", "2002-12-31", 365),
        ("2001-01-01", "2001-12-31", [], "2001-01-01", "2001-12-31", 0),
        ("2000-07-01", "2001-09-30", [], "2000-10-01", "2001-09-30", 92),
        # 18 days are under 5% of a year, and 19 are over.
        ("2000-01-01", "2004-12-31", [("rain", "2002-03-01", "2002-03-18")], "2001", "2004", 365),
        ("2000-01-01", "2004-12-31", [("rain", "2002-03-01", "2002-03-19")], "2004", "2004", 365),
        ("2000-01-01", "2003-12-31", [("tavg", "2001-03-01", "2001-03-31")], "2001", "2003", 365),
        ("2000-01-01", "2003-12-31", [("tavg", "2001-03-01", "2001-04-01")], "2002", "2003", 274),
        ("2000-01-01", "2002-12-31", [("tavg", "2002-12-30", "2002-12-31")], "2001", "2001", 365),
    ],
)
def test_the_period_is_whole_years_clear_of_serious_gaps(
    init, station, first, last, blank, start, end, warm_up_days
):
    study = written(init(weather=station(first, last, blank=blank)))
    assert str(study["start"]) == (start + "-01-01")[:10]
    assert str(study["end"]) == (end + "-12-31")[:10]
    assert study["weather"].get("warm_up_days", 365) == warm_up_days


def test_neighbors_fill_gaps_and_lend_a_temperature(init, station):
    own = station(tavg=None, blank=[("rain", "2001-03-01", "2001-08-31")])
    neighbor = station("1995-01-01", "2005-12-31", name="airport.csv")
    path = init(weather=own, fill_from=[neighbor])
    assert written(path)["weather"]["rain"] == {"fill_from": ["../airport.csv"]}
    study = load_study(path)
    assert (study.start, study.end) == (dt.date(2001, 1, 1), dt.date(2001, 12, 31))
    assert study.simulated["Watershed", "turf"].weather.rain_in["2001"].sum() == 73 * 0.5


def test_rain_alone_gives_the_simple_method_by_day(init, station):
    with recording() as record:
        path = init(weather=station("2001-01-01", tavg=None), latitude=None, pollutants="X=1 mg/L")
    assert any("no temperatures" in each for each in record.warnings)
    expected = 0.9 * 73 * 0.5 * (10 * 0.95 + 50 * 0.05) * LB_PER_ACRE_INCH_AT_1_MG_L
    # A year is 365.25 days where loads are averaged.
    assert load_study(path).run().summary["baseline"].item() == pytest.approx(expected, rel=1e-3)


def test_snow_is_modeled_only_where_much_falls_below_freezing(init, station):
    def winter(months):
        return station(tavg=lambda days: np.where(days.month <= months, -8.0, 15.0))

    assert "snow" not in written(init(weather=winter(1)))["weather"]
    assert written(init(weather=winter(3)))["weather"]["snow"] is True


def test_weather_with_no_complete_year_is_refused(init, station):
    gappy = station("2001-01-01", blank=[("rain", "2001-03-01", "2001-08-31")])
    with pytest.raises(InputError, match=r"weather.csv: no year is complete enough"):
        init(weather=gappy)


def sampled(init, station, header, groups, pollutant="Zinc"):
    """Each group is five results of one value. Return each concentration, and if it is marked."""
    rows = [
        f"2001-0{month}-0{day},{group}" for month, group in enumerate(groups, 1) for day in "12345"
    ]
    weather = station()
    file = text(weather.with_name("samples.csv"), "\n".join([f"date,{header}", *rows]))
    study = load_study(init(weather=weather, samples=file, pollutants=pollutant))
    return {
        name: (round(each.value, 6), each.derivation.startswith("Placeholder"))
        for name, each in study.model.modeled[pollutant].concentrations.items()
    }


@pytest.mark.parametrize(
    ("header", "groups", "storm", "base"),
    [
        ("Zinc (mg/L)", ["0.2"], (200, True), (0, True)),
        ("weather,Zn (ug/L)", ["Wet,200", "dry,20"], (200, True), (20, False)),
        ("weather,Zinc (ug/L)", ["dry,20"], (162, True), (20, False)),
        ("site,Zinc (ug/L)", ["Outfall 1,100", "Outfall 2,300"], (200, False), (0, True)),
        ("site,Zinc (ug/L)", ["Mill Run outfall,100", "Mill Run,30"], (100, False), (30, True)),
        ("site,Zinc (ug/L)", ["Mill Run,30"], (162, True), (30, True)),
        (
            "site,weather,Zinc (ug/L)",
            ["Outfall 1,wet,90", "Outfall 1,dry,7", "Mill Run,wet,50", "Mill Run,dry,10"],
            (90, False),
            (10, False),
        ),
        (
            "MonitoringLocationIdentifier,analyte,fraction,result,unit",
            [
                "USGS-1,Zinc,Dissolved,5,ug/L",
                "USGS-1,Zinc,Dissolved,7,ug/L",
                "USGS-1,Zinc,Total,30,ug/L",
            ],
            (162, True),
            (30, True),
        ),
        ("analyte,fraction,result,unit", ["Zinc,Dissolved,5,ug/L"], (162, True), (0, True)),
        ("Zinc (mg/kg)", ["400"], (162, True), (0, True)),
        ("Copper (ug/L)", ["9"], (162, True), (0, True)),
        ("site,Zinc (ug/L)", ["Outfall 1,<10"], (5, True), (0, True)),
    ],
)
def test_samples_stand_for_the_flow_that_they_came_from(init, station, header, groups, storm, base):
    assert sampled(init, station, header, groups) == {"storm": storm, "base": base}


def test_a_streams_samples_serve_for_storms_only_if_nothing_else_can(init, station):
    found = sampled(init, station, "site,PCB (ng/L)", ["Mill Run,4"], "PCB")
    assert found == {"storm": (4, True), "base": (4, True)}


def test_samples_that_go_unused_are_counted(init, station):
    with recording() as record:
        sampled(init, station, "weather,Zinc (ug/L)", ["wet,200", "snowmelt,900"])
    assert any("5 of 10 results for 'Zinc' stand for neither" in each for each in record.warnings)


def test_an_annual_study_says_that_it_has_no_use_for_samples_of_base_flow(init, tmp_path):
    file = text(tmp_path / "samples.csv", "date,weather,Zinc (ug/L)\n2001-05-01,dry,20\n")
    with recording() as record:
        init(samples=file)
    assert any("samples of Zinc from dry weather" in each for each in record.warnings)
