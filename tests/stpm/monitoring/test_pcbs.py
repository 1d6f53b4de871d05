import pytest

from stpm.monitoring import read_samples, total_pcbs
from stpm.monitoring.congeners import homolog_of, identify
from stpm.support.provenance import recording

NOAA_18 = [8, 18, 28, 44, 52, 66, 101, 105, 118, 128, 138, 153, 170, 180, 187, 195, 206, 209]


@pytest.fixture
def totals(read):
    """Return {how: (zero, limit)} and the warnings, for one sample's "name,result" rows."""

    def of(*rows):
        text = "\n".join(["unit,analyte,result,qualifier", *(f"ng/L,{row}" for row in rows)])
        with recording() as record:
            found = total_pcbs(read(text))
        pairs = {row.analyte[12:-1]: (row.low, row.high) for row in found.itertuples()}
        return pairs, " ".join(record.warnings)

    return of


def test_homologs_have_their_known_numbers_of_isomers():
    homologs = [homolog_of(number) for number in range(1, 210)]
    assert homologs == sorted(homologs)
    assert [homologs.count(n) for n in range(1, 11)] == [3, 12, 24, 42, 46, 42, 24, 12, 3, 1]


@pytest.mark.parametrize(
    ("name", "kind", "members", "chlorines"),
    [
        ("CL2-BZ#8", "congener", "8", 2),
        ("PCB-008", "congener", "8", 2),
        ("PCB_153", "congener", "153", 6),
        ("PCB congener 52", "congener", "52", 4),
        ("PCBs 20 + 28", "congener", "20 28", 3),
        ("PCB-90/101/113", "congener", "90 101 113", 5),
        ("PCB 28/PCB 31", "congener", "28 31", 3),
        ("2,2',5-Trichlorobiphenyl", "congener", "18", 3),
        ("2',4-Dichlorobiphenyl", "congener", "8", 2),
        ("2,3',4,4',5-PeCB", "congener", "118", 5),
        ("PCB 18 (2,2',5-Trichlorobiphenyl)", "congener", "18", 3),
        ("Total Trichlorobiphenyls", "homolog", "3", 3),
        ("Hexa-CB", "homolog", "6", 6),
        ("Pentachlorobiphenyl, total", "homolog", "5", 5),
        ("Aroclor 1254", "aroclor", "1254", 0),
        ("PCB-1016", "aroclor", "1016", 0),
    ],
)
def test_names(name, kind, members, chlorines):
    assert identify(name) == (kind, frozenset(members.split()), chlorines)


@pytest.mark.parametrize(
    "name",
    ["Total PCBs", "PCBs", "PCB3+", "13C12-PCB 28", "PCB-28L", "PCB 210", "Biphenyl", "Lead 210"],
)
def test_names_that_are_no_part_of_a_total(name):
    assert identify(name) is None


def test_noaa_set_is_doubled_and_other_congeners_stay_out_of_it(totals):
    found, warnings = totals(*(f"PCB {n},1," for n in NOAA_18[1:]), "PCB 8,<2,", "PCB 11,100,")
    assert found == {"congeners": (117, 119), "NOAA set doubled": (34, 38)}
    assert "only 19 of the 209" in warnings


def test_too_few_noaa_congeners_are_not_doubled(totals):
    found, warnings = totals("PCB 8,1,", "PCB 18,2,")
    assert found == {"congeners": (3, 3)}
    assert "only 2 of the 20 NOAA" in warnings


@pytest.mark.parametrize(
    "rows",
    [
        ["PCB 20/28,5,"],
        ["PCB 20/28,5,", "PCB 28/20,5,"],
        ["PCB 20/28,5,", "PCB 28,5,"],
        ["PCB 20,5,C", "PCB 28,5,C20"],
        ["PCB 20,5,C", "PCB 28,,C20"],
    ],
)
def test_a_co_eluting_group_counts_once(totals, rows):
    found, _ = totals(*rows, *(f"PCB {n},1," for n in NOAA_18 if n != 28))
    assert found == {"congeners": (22, 22), "NOAA set doubled": (44, 44)}


def test_congeners_homologs_and_aroclors_are_not_added_to_each_other(totals):
    found, _ = totals(
        "PCB 11,1,",
        "Dichlorobiphenyls,2,",
        "Decachlorobiphenyl,<4,",
        "Aroclor 1254,10,",
        "Aroclor 1260,20,",
        "Aroclor 1016,<50,",
        "Total PCBs,1000,",
    )
    assert found == {"congeners": (1, 5), "homologs": (2, 6), "Aroclors": (30, 30)}


def test_no_aroclor_detected_is_a_non_detect_at_the_highest_limit(totals):
    found, _ = totals("Aroclor 1254,<1,", "Aroclor 1221,<2,", "Decachlorobiphenyl,80,")
    assert found == {"Aroclors": (0, 2)}


def test_samples_are_summed_apart_in_one_unit(read):
    samples = read("""
        sample,analyte,result,unit,result type
        a,PCB 8,1,ng/L,TRG
        b,PCB 8,3,ng/L,TRG
        a,PCB 52,500,pg/L,TRG
        a,PCB 198,90,ng/L,SUR
    """)
    with recording():
        found = total_pcbs(samples)
    assert found[["sample", "low", "pcb3_plus"]].to_numpy().tolist() == [
        ["a", 1.5, 0.5],
        ["b", 3, 0],
    ]


def test_laboratory_file_against_a_plain_sum(reference):
    import pandas as pd

    path = reference / "data/samples/lab_edd_L1741401_m60.xls"
    rows = pd.read_excel(path, engine="calamine")
    rows = rows[rows["QC_TYPE"].isna() & rows["PARAMETER_NAME"].str.contains("-BZ#")]
    rows["high"] = rows["CONCENTRATION"].fillna(rows["REPORTING_LIMIT"]).astype(float)
    in_noaa = rows["PARAMETER_NAME"].str.split("#").str[1].astype(int).isin(NOAA_18)
    with recording():
        found = total_pcbs(read_samples(path)).set_index(["analyte", "sample"])["high"]
    every, noaa = (each.groupby("SAMPLE_ID")["high"].sum() for each in (rows, rows[in_noaa]))
    assert found["Total PCBs (congeners)"].to_dict() == pytest.approx(every.to_dict())
    assert found["Total PCBs (NOAA set doubled)"].to_dict() == pytest.approx((2 * noaa).to_dict())
