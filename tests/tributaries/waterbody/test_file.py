import math

import pytest

from stpm import InputError
from tests.studies import pick, replace_in
from tests.tributaries.waterbody.waterbodies import (
    ENDPOINTS,
    FLOW_M3_D,
    POND,
    TWO_PONDS,
    load,
    source,
    write,
)
from tributaries import load_waterbody
from tributaries.examples import FOLDER

UPPER = source("Runoff", load="1 g/yr", segments="Pond")
BAY = '[boundaries.Bay]\nconcentration = "3 ng/L"\nsalinity = 12\n'
TO_BAY = BAY + POND + 'to = "Bay"\n'


def test_recovery_from_the_mean_and_its_limits(tmp_path):
    network = POND.replace('water = "10 ng/L"', 'water_samples = ["9 ng/L", "10 ng/L", "11 ng/L"]')
    endpoints = ENDPOINTS + 'sediment = "5 ng/g"'
    results = load(tmp_path, network=network, endpoints=endpoints).run(reduction_pct=75)
    water = pick(results.recovery, medium="water")
    half_width = 4.302653 / math.sqrt(3)  # Student's t, for two degrees of freedom
    assert [water.low_start_days, water.days, water.high_start_days] == pytest.approx(
        [100 * math.log(9 + each) for each in (-half_width, 0, half_width)]
    )
    assert water.baseline_days == math.inf
    # Burial alone clears the bed, with a time constant of 0.1 m / 1e-4 m/d.
    assert results.recovery_days == pytest.approx(1000 * math.log(4))
    curve = results.concentrations.query("scenario == 'tmdl' and medium == 'water'")
    assert curve["concentration"].tolist() == pytest.approx(
        [1 + 9 * math.exp(-day / 100) for day in curve["day"]]
    )


def test_deadlines_and_curves(tmp_path):
    analysis = """[analysis]
recover_within = ["100 d"]
recover_by = [2031]
reductions_pct = [75, 0]
factors = [0.25, 1]
duration = "200 d"
"""
    results = load(tmp_path, top="start_year = 2030", endpoints=ENDPOINTS + analysis).run()
    left = math.exp(-3.65)
    assert results.least_reductions["reduction_pct"].tolist() == pytest.approx(
        [50, 100 * (1 - (2 - 10 * left) / (1 - left) / 4), math.nan], nan_ok=True
    )
    assert results.least_reductions["attainable"].tolist() == [True, True, False]
    quarter = 100 * math.log(9)
    assert results.recovery_by_reduction["days"].tolist() == pytest.approx([math.inf, quarter])
    assert results.recovery_by_source["days"].tolist() == pytest.approx([quarter, math.inf])
    masses = results.budget.query("scenario == 'tmdl'").set_index("term")["mass"]
    flushed = 100 / 365 * 6 * (1 - math.exp(-2))
    assert masses[["Runoff", "outflow", "water"]].tolist() == pytest.approx(
        [800 / 365, 800 / 365 + flushed, -flushed]
    )


def test_results_are_in_the_files_units(tmp_path):
    path = write(tmp_path, endpoints=ENDPOINTS + 'sediment = "5 ng/g"')
    replace_in(path, '"Zinc"', '"Zinc"\nunit = "ug/L"\nsediment_unit = "mg/kg"\nload_unit = "kg"')
    results = load_waterbody(path).run()
    assert results.recovery["endpoint"].tolist() == pytest.approx([0.002, 0.005])
    assert results.recovery["start"].tolist() == pytest.approx([0.01, 0.02])
    first = results.segment_concentrations.query("day == 0 and scenario == 'tmdl'")
    assert first["concentration"].tolist() == pytest.approx([0.01, 0.02])
    assert pick(results.allocations, unit="kg/yr").baseline == pytest.approx(0.004)


def test_groups_have_their_own_endpoints_and_gaps_are_filled(tmp_path):
    groups = """[groups.Top]
segments = ["pond"]
endpoints = { water = "4 ng/L" }
[groups.Bottom]
segments = ["Lower"]
"""
    results = load(tmp_path, network=TWO_PONDS, sources=UPPER, endpoints=ENDPOINTS + groups).run()
    top, bottom = results.recovery["days"] / 100
    assert top == pytest.approx(math.log(3))
    assert 1 + 9 * (1 + bottom) * math.exp(-bottom) == pytest.approx(2)
    assert results.segment_properties["filled"].tolist() == ["", "water; sediment"]
    assert "filled from neighboring segments in 'Lower'" in results.provenance.warnings[0]


def test_properties_are_derived_from_measurements(tmp_path):
    measured = """suspended_solids = "100 mg/L"
solids_carbon_share = 0.01
dissolved_carbon = "3 mg/L"
sediment_carbon_share = 0.02
pore_water_carbon = "20 mg/L"
settling = "1 m/d"
"""
    path = write(tmp_path, network=POND.replace("[[links]]", measured + "[[links]]"))
    replace_in(path, 'resuspension = "0 m/d"\ndiffusion = "0 m/d"\n', "")
    replace_in(path, "particulate_share = 0\npore_water_share = 0\n", "")
    with pytest.raises(InputError, match=r"add 'pollutant\.log_kow'"):
        load_waterbody(path)
    replace_in(path, '"Zinc"', '"Zinc"\nlog_kow = 6.261\nmolecular_weight = 1000')
    found = load_waterbody(path).run().segment_properties.iloc[0]
    k = 1.428377
    assert found.particulate_share == pytest.approx(k / (1 + 4 * k))
    assert found.pore_water_share == pytest.approx(0.8 * (1 + 20 * k) / (0.8 + 10_016 * k))
    assert found.resuspension_m_d == pytest.approx(1e-4)
    assert found.diffusion_m_d == pytest.approx(0.19 * 0.8 / 100)
    replace_in(path, '"100 mg/L"', '"10 mg/L"')
    with pytest.raises(InputError, match="resuspension would be negative"):
        load_waterbody(path)


def test_dispersion_from_salinity_and_a_steady_boundary(tmp_path):
    network = TO_BAY.replace('water = "10', 'salinity = 9\nwater = "10')
    network = f'dispersion = "salinity"\n{network}cross_section = "100 m2"\ndistance = "1 km"\n'
    pond = load(tmp_path, network=network)
    exchange_m3_s = 3 * FLOW_M3_D / 86_400
    assert pond.run().link_flows["dispersion_m2_s"][0] == pytest.approx(10 * exchange_m3_s)
    assert pond.run().recovery["final"][0] == pytest.approx((4 + 3 * 3) / 4)
    assert math.isnan(pond.run().least_reductions["reduction_pct"][0])
    assert pond.run(scale={"Bay": 0}).recovery["final"][0] == pytest.approx(1)


def test_segments_and_links_as_a_spreadsheet_saves_them(tmp_path):
    flow = str(FLOW_M3_D).replace(".", ",")
    (tmp_path / "segments.csv").write_text(
        "Ponds\n\nSegment;Area (ha);Inflow [m3/d];Porosity (%);WATER (ug/L);sediment (ng/g);Note\n"
        f"Pond;10;{flow};80;0,01;20;by the road\nLower;30;;;;;\n",
        "utf-16",
    )
    (tmp_path / "links.csv").write_text("From,To\n pond ,LOWER\nLower,\n")
    top = 'segments = "segments.csv"\nlinks = "links.csv"'
    tabled = load(tmp_path, top=top, network="", sources=UPPER).run()
    inline = load(tmp_path, network=TWO_PONDS, sources=UPPER).run()
    assert tabled.recovery_days == pytest.approx(inline.recovery_days, rel=1e-12)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("segment,area\nPond,10", "column 'area': the header gives no unit"),
        ("segment,porosty\nPond,0.8", "Did you mean 'porosity'"),
        ("segment,porosity\nPond,80", "row 2, porosity"),
        ("segment,porosity\nPond,0.8\npond,0.8", "used twice"),
        ("segment,porosity\nPond,0.8\nAll segments,0.8", "'All segments' looks like a total"),
        ("segment,water (ng/g)\nPond,1", "cannot be converted"),
        ("segment,porosity\n" + "".join(f"{n},0.8\n" for n in range(301)), "1 to 300"),
    ],
    ids=range(7),
)
def test_bad_segment_table_is_refused(tmp_path, table, message):
    (tmp_path / "segments.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        load(tmp_path, top='segments = "segments.csv"', network="")


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (POND + 'flow = "1 m3/s"', "waterbody.toml, segment 'Pond': the flows do not balance"),
        (POND.split("[[")[0], "do not balance"),
        (POND + '[[links]]\nfrom = "Pond"', "more than one possible path"),
        (POND + 'to = "Sea"', "to 'Sea': 'Sea' is not a segment or a boundary"),
        (BAY + POND, "no link reaches 'Bay'"),
        (POND + "[segments.Total]", "no link reaches 'Total'"),
        (TO_BAY + 'tidal_range = "1 m"', "needs `return_ratio`"),
        (TO_BAY + 'cross_section = "1 m2"\ndistance = "1 m"', "no dispersion"),
        (TO_BAY.replace("Bay]", "pond]"), "used twice"),
        (POND.replace("inflow", "inflw"), "Did you mean 'inflow'"),
        (POND.replace('"10 ng/L"', "10"), "has no unit"),
        (POND.replace('water = "10 ng/L"', ""), "`water` is missing"),
        (
            POND.replace("sediment", 'water_low = "11 ng/L"\nwater_high = "12 ng/L"\nsediment'),
            "between",
        ),
        (POND.replace("sediment", 'volume = "1e-12 m3"\nsediment'), "would not be accurate"),
        (POND.replace("sediment", 'burial = "0 m/d"\nsediment'), "no way out"),
        (
            BAY
            + TWO_PONDS.replace(
                '"Lower"\n\n[s', '"Lower"\nto = "Bay"\ntidal_range = "1 m"\nreturn_ratio = 0.5\n[s'
            ),
            "no neighboring segments",
        ),
    ],
    ids=range(16),
)
def test_bad_network_is_refused(tmp_path, network, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, network=network, sources=UPPER)


def test_idle_link_is_reported(tmp_path):
    path = write(tmp_path, network=POND.replace(f"{FLOW_M3_D}", "0"))
    replace_in(path, 'volatilization = "0', 'volatilization = "1')
    assert "no flow and no exchange" in load_waterbody(path).provenance.warnings[0]


def test_one_tide_cannot_pass_through_two_mouths(tmp_path):
    tide = 'tidal_range = "1 m"\nreturn_ratio = 0.5\n'
    second = f'[[links]]\nfrom = "Pond"\nto = "Sea"\nflow = "0 m3/d"\n{tide}'
    network = f'{POND}to = "Bay"\n{tide}{second}{BAY}{BAY.replace("Bay", "Sea")}'
    with pytest.raises(InputError, match="two links would count twice"):
        load(tmp_path, network=network)


def test_a_boundary_whose_salinity_is_needed_is_named(tmp_path):
    pond = POND.replace('water = "10', 'salinity = 9\nwater = "10')
    mouth = 'to = "Bay"\ncross_section = "100 m2"\ndistance = "1 km"\n'
    river = '[[links]]\nfrom = "River"\nto = "Pond"\nflow = "1 m3/s"\n'
    boundaries = f'{BAY}[boundaries.River]\nconcentration = "1 ng/L"\n'
    with pytest.raises(InputError, match="give the salinity of 'River', 0 if fresh"):
        load(tmp_path, network=f'dispersion = "salinity"\n{pond}{mouth}{river}{boundaries}')


@pytest.mark.parametrize("file", ["rock-creek/study.toml", "ms4-plan/plan.toml"])
def test_another_kind_of_file_is_recognized(file):
    with pytest.raises(InputError, match=f"this is a {(FOLDER / file).stem}, not a waterbody"):
        load_waterbody(FOLDER / file)
