import pandas as pd
import pytest

from stpm import InputError
from tests.studies import replace_in
from tests.tributaries.plan.plans import write_plan
from tributaries.plan.load import load_plan

SITES = [
    "A,Alder,MS4,paved,10,Garden,candidate,,Lot",
    "A,Alder,MS4,lawn,4,Garden,candidate,,Lot",
    "B,Alder,MS4,paved,10,Filter,candidate,,Lot",
    "C,Alder,MS4,paved,20,Pond,built,2020",
    "D,Cedar,MS4,paved,2,Depave,candidate",
]
SITE, PRACTICE, PLAN = "sites.csv", "practices.csv", "plan.toml"
RATE = "discount_rate_pct = 0"


@pytest.fixture
def path(tmp_path):
    return write_plan(tmp_path, SITES, more="depth,capital")


def test_alternatives_use_their_land_once(path):
    plan = load_plan(path)
    assert repr(plan) == "<Plan 'Test streams': 1 built site, 3 candidates>"
    assert plan.provenance.warnings == []


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (SITE, "paved,20,", "paved,20.1,", "row 5: sites treat 30.1 acres of 'paved'.* the 30 "),
        (SITE, "Filter,candidate,,Lot", "Filter,candidate,,", "sites treat 40 acres"),
        (SITE, "D,Cedar,MS4,paved", "D,Cedar,MS4,lawn", "row 6: the study has no 'lawn' land"),
        (SITE, "D,Cedar", "D,Ceder", "'Ceder' is not a tributary.*\nDid you mean 'Cedar'"),
        (SITE, "lawn,4,", "paved,4,", "row 3: 'A' already has this land, in row 2"),
        (SITE, "lawn,4,Garden", "lawn,4,Pond", "'Pond' differs from an earlier row"),
        (SITE, "lawn,4,", "lawn,0,", "row 3, column 'acres': the row has no area"),
        (SITE, "Depave", "Depaved", "'Depaved' is not a practice in practices.csv"),
        (SITE, "built,2020", "built,20", "20 is below 1900"),
        (SITE, "built,2020", "built,2020.5", "not a whole number"),
        (SITE, "built,", "dreamt,", "'dreamt' is not a site's status"),
        (SITE, "Depave,candidate,,,,", "Depave,candidate,,,,lots", "'lots' is not a number"),
        (SITE, ",capital", ",capital ($1000)", "plain dollars"),
        (SITE, ",status", ",state", "there is no column 'status'"),
        (PRACTICE, "Garden,2,0.5", "Garden,2,", "'A' has no depth"),
        (
            PRACTICE,
            "0.5,3,,",
            "0.5,,,",
            "row 4: the `depth` is not used, because the practice has no",
        ),
        (PRACTICE, "0.5,3,,", "0.5,3,treatment,", "already includes the runoff"),
        (PRACTICE, "0.5,3,,", "0.5,0,,", "0 is not above 0"),
        (PRACTICE, "treatment,,10,", "treatment,,10,50", "already sets the removal of TSS"),
        (PRACTICE, "treatment", "treatmint", "Did you mean 'treatment'"),
        (PRACTICE, "50,90,30", "0.5,90,30", "0.5 could be a percentage or a fraction"),
        (PRACTICE, "50,90,30", "150,90,30", "150 is above 100"),
        (PRACTICE, "effluent (mg/L)", "effluent", "the header gives no unit"),
        (PRACTICE, "effluent (mg/L)", "effluent (kg)", "cannot be converted"),
        (PRACTICE, "Tank,", "pond,", "'pond' is listed twice"),
        (PRACTICE, ",lawn,", ",forest,", "'forest' is not a cover in the study's pathways"),
        (PRACTICE, "9000,0,50", ",,50", "'D' is a candidate with no cost"),
        (PRACTICE, "9000,0,50", "9000,0,", "row 2: 'Depave' has no `life`"),
        (PLAN, RATE, "", "plan.toml, discount_rate_pct: this key is missing"),
        (PLAN, RATE, f'{RATE}\nsources = ["Nonpoint"]', "not a source with a WLA"),
        (PLAN, RATE, f'{RATE}\nfollows.Zinc = "Mud"', "'Mud' is not in the study, the retrofit"),
        (PLAN, RATE, f'{RATE}\nfollows.Lead = "TSS"', "'Lead' is not a pollutant"),
        (PLAN, RATE, f'{RATE}\nfollows = {{ Zinc = "TSS", TSS = "TP" }}', "itself follows"),
        (PLAN, RATE, f"{RATE}\ngoal = {{ wla = true, reduction_pct = 5 }}", "cannot both be"),
        (PLAN, RATE, f"{RATE}\ngoal.reduction_pct = 120", "120 is not allowed"),
        (
            PLAN,
            RATE,
            f"{RATE}\ngoal.reduction_pct.TSS = 120",
            r"^plan.toml, goal.reduction_pct.TSS",
        ),
        (PLAN, RATE, f"{RATE}\ngoal.weights = {{ Zinc = 0, TSS = 0 }}", "no pollutant is left"),
        (PLAN, RATE, f"{RATE}\nsolver.time_limit = 30", "30 has no unit"),
        (PLAN, "2030", "2030\nacres_per_year = 1\ncapital_per_year = 1", "cannot go together"),
        (PLAN, "2030", "2019", "the plan starts in 2019, but .*'C'"),
        (PLAN, RATE, f"{RATE}\nbaseline_year = 2030", "not after its `baseline_year`"),
        (PLAN, RATE, f"{RATE}\ngoal.milestones = {{ 2031 = 50, 2032 = 40 }}", "lower than an"),
        (PLAN, RATE, f'{RATE}\ngoal.reduction.TSS = "5 kg"', "'kg' cannot be converted"),
        (PLAN, RATE, f"{RATE}\ngoal.delivered = true", "has no delivery factors"),
        (PLAN, RATE, f'{RATE}\nimpervious = "pave"', "Did you mean 'paved'"),
        (PLAN, RATE, f'{RATE}\ninventory.columns.depth = "PE"', "sites.csv has no column 'PE'"),
        (PLAN, RATE, f'{RATE}\ninventory.defaults.stauts = "built"', "Did you mean 'status'"),
        (PLAN, "2030", "2030\ncapital_per_year = { 2030 = 5, 2031 = 0 }", "last year's budget"),
        (PLAN, "sites.csv", "sites.gpkg/ponds", "does not say what land is under them"),
        (PLAN, "sites =", "site =", "Did you mean 'sites'"),
        ("study.toml", 'Stormwater = "WLA"', 'Stormwater = "LA"', "no load to reduce"),
    ],
)
def test_errors_name_the_place_and_the_fix(path, file, old, new, message):
    replace_in(path.parent / file, old, new)
    with pytest.raises(InputError, match=message):
        load_plan(path)


def test_two_built_sites_on_the_same_land_are_in_series_and_warned_of(tmp_path):
    sites = [f"{name},Cedar,MS4,paved,12,Pond,built,2020,Lot" for name in "AB"]
    results = load_plan(write_plan(tmp_path, sites)).run()
    assert results.treated_land["train"].tolist() == ["A > B"]
    assert results.summary["reduction_pct"].iloc[-2] == pytest.approx(100 * (1 - 0.9 * 0.9))
    assert any("taken in series" in each for each in results.provenance.warnings)


@pytest.mark.parametrize(
    ("removed", "message"),
    [
        ("Open,lawn,base", "yields base flow but has no 'base' pathway"),
        ("Open,lawn", "cannot model"),
    ],
)
def test_a_conversion_cannot_drop_the_new_covers_flow(tmp_path, removed, message):
    land = [("Birch", "Open", "paved", 5), ("Birch", "MS4", "lawn", 5)]
    path = write_plan(tmp_path, ["A,Birch,Open,paved,1,Depave,candidate"], land=land)
    pathways = tmp_path / "pathways.csv"
    kept = [
        line for line in pathways.read_text("utf-8").splitlines() if not line.startswith(removed)
    ]
    pathways.write_text("\n".join(kept))
    with pytest.raises(InputError, match=message):
        load_plan(path)


def test_land_in_two_segments_needs_its_segment(tmp_path):
    path = write_plan(tmp_path, ["A,Alder,MS4,paved,3,Pond,built,2020"], more="segment")
    rows = "Alder,MS4,paved,2,Town\nAlder,MS4,paved,4,Hill\n"
    (tmp_path / "land.csv").write_text(f"tributary,class,cover,acres,segment\n{rows}")
    with (tmp_path / "study.toml").open("a") as study:
        study.write('[hydrology.Hill]\npaved = { file = "paved.csv" }\n')
    with pytest.raises(InputError, match="in the segments 'Town' and 'Hill'"):
        load_plan(path)
    replace_in(tmp_path / SITE, "2020,,", "2020,,hill")
    assert load_plan(path).run().treated_land["segment"].tolist() == ["Hill"]
    replace_in(tmp_path / SITE, "hill", "town")
    with pytest.raises(InputError, match=r"segment 'Town'.* more than the 2 "):
        load_plan(path)


@pytest.mark.parametrize(
    ("file", "old", "new", "warning"),
    [
        (PRACTICE, "Zinc removal", "Zinc removel", "Did you mean 'Zinc removal'"),
        (PRACTICE, "treatment,,10", "treatment,,", "Zinc gets no credit from 'Pond'"),
        (SITE, ",capital", ",capitol", "Did you mean 'capital'"),
        (SITE, "2020,,", "2020,Lott,", "no two sites share any land on the parcel 'Lott'"),
        (SITE, "2020,,", "2020,,3", "the nearer end is used for 'C'"),
        (SITE, "2020", "2001", "already reflect"),
        (PRACTICE, "9000,0,50", ",10,50", "only the O&M is counted for 'D'"),
        (SITE, "built,2020", "built,", "with no year are taken to earn credit from"),
        (SITE, "Depave,candidate,,,", "Depave,candidate,,,1", "the size of 'D' is not used"),
        (SITE, ",capital", ",Capital per acre", "'Capital per acre', which only practices.csv"),
        (SITE, ",capital", ",TSS removal (%)", "'TSS removal (%)', which only practices.csv"),
        (SITE, "Alder,MS4,lawn,4", "Cedar,MS4,paved,4", "rows of 'A' lie in several tributaries"),
        (PLAN, RATE, f"{RATE}.03", "read as 0.03%. For 3%, write 3."),
        (SITE, "Cedar,MS4", "Birch,Open", "no land of 'D' drains to 'Stormwater'"),
    ],
)
def test_what_earns_less_than_a_user_may_expect_is_warned_of(path, file, old, new, warning):
    replace_in(path.parent / file, old, new)
    assert [each for each in load_plan(path).provenance.warnings if warning in each]


def test_tables_as_a_spreadsheet_saves_them(path):
    expected = load_plan(path).run().summary
    replace_in(path.parent / PRACTICE, "50,90,30,,3000", '50%,90 %,30,,"$3,000.00"')
    sites = pd.read_csv(path.parent / SITE).rename(columns={"acres": "Acres (ha)"})
    sites["Acres (ha)"] *= 0.40468564224
    sites.to_excel(path.parent / "sites.xlsx", sheet_name="BMPs", index=False, startrow=2)
    replace_in(path, '"sites.csv"', '{ file = "sites.xlsx", sheet = "BMPs" }')
    plan = load_plan(path)
    pd.testing.assert_frame_equal(plan.run().summary, expected)
    assert plan.sizes["capital"][1] == pytest.approx(30_000)


def test_too_many_combinations_are_refused_before_they_are_listed(tmp_path):
    sites = [f"S{stage},Alder,MS4,paved,1,Tank,candidate,,Lot,{stage}" for stage in range(70)]
    with pytest.raises(InputError, match="can be combined in 1,180,591,620,717,411,303,423 ways"):
        load_plan(write_plan(tmp_path, sites, more="stage"))


def test_one_parcel_name_on_every_site_is_refused(tmp_path):
    sites = [f"S{at},Alder,MS4,paved,{1 + at / 100},Tank,candidate,,City" for at in range(201)]
    with pytest.raises(InputError, match="201 sites share land on the parcel 'City'"):
        load_plan(write_plan(tmp_path, sites))


def test_a_study_is_not_a_plan(path):
    with pytest.raises(InputError, match="this is a study, not a plan"):
        load_plan(path.parent / "study.toml")


@pytest.mark.parametrize("header", ["capital ($/acre)", "capital ($/yr)", "upkeep ($/acre/yr)"])
def test_a_rate_is_not_taken_for_the_cost_of_a_site(path, header):
    replace_in(path.parent / SITE, ",capital", f",{header}")
    with pytest.raises(InputError, match="for a site, not in"):
        load_plan(path)


def test_costs_may_be_headed_with_their_own_units(path):
    expected = load_plan(path).sizes
    replace_in(path.parent / SITE, ",capital", ",upkeep ($ per year)")
    replace_in(path.parent / PRACTICE, "capital_per_acre", "capital_per_acre (USD/ac)")
    replace_in(path.parent / PRACTICE, "upkeep_per_acre", "upkeep_per_acre ($/yr/acre)")
    pd.testing.assert_frame_equal(load_plan(path).sizes, expected)


def test_a_site_under_two_spellings_is_named_and_a_total_is_refused(tmp_path):
    site = "Oak Street,Alder,MS4,paved,3,Pond,built,2020"
    path = write_plan(tmp_path, [site, site.replace("Street", "Stret")])
    said = " ".join(load_plan(path).provenance.warnings)
    assert "'Oak Street' and 'Oak Stret' are read as different names" in said
    with pytest.raises(InputError, match="'All sites' looks like a total, not a site"):
        load_plan(write_plan(tmp_path, [site, site.replace("Oak Street", "All sites")]))
