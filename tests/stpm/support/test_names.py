import pytest

from stpm.support.provenance import note_title, recording
from stpm.support.tables import is_total, key_of, warn_of_near_misses


@pytest.mark.parametrize(
    "typed",
    [
        "O\u2019Brien Run-East",
        "O\u02bcBrien Run\u2013East",
        "O\u00b4Brien\u00a0Run\u2011East",
        "O`Brien Run\u2212East",
        "\ufeffO'Bri\u00aden Run-East\u200b",
        "\u202aO'Brien Run-East\u202c\x7f",
        "\u041e'Bri\u0435n Run-\u0395ast",
        "\uff2f'BRIEN_RUN-EAST",
    ],
)
def test_look_alike_and_invisible_characters_do_not_make_a_new_name(typed):
    assert key_of(typed) == "o'brien run-east"


def test_micro_is_not_milli():
    assert key_of("\u00b5g/L") == key_of("\u03bcg/L") != key_of("mg/L")


TOTALS = (
    "Total|TOTALS:|Grand Total|Sub-total|Sum|All|(All)|Watershed total|Birch Total|Total (acres)"
    "|All outfalls|ALL_CSOS|Entire watershed|Sum of acres|Total for Birch|Total - MS4|Overall"
    "|Total area|2019 total|Annual average|All sites combined|Citywide|** Total **|Whole study area"
)
NAMES = (
    "All Saints Creek|All other land|Total phosphorus|Total Wine lot|Summit Run|Fall Creek|Combined"
    "|Mean Creek|Outfall 1|Totopotomoy Creek|Watershed 2|Whole Foods"
)


def test_totals_are_known_by_their_usual_names():
    assert [name for name in TOTALS.split("|") if not is_total(name)] == []
    assert [name for name in NAMES.split("|") if is_total(name)] == []


def near_misses(names, **options):
    with recording() as record:
        warn_of_near_misses("t.csv", names.split("|"), **options)
    return record.warnings


@pytest.mark.parametrize(
    "names",
    [
        *("TSS|TSS.", "Alder Run|AlderRun", "Alder Run|Adler Run", "Alder Run|Aldar Run"),
        *("Piney Branch|Piny Branch", "Piney Branch|Piney Br.", "Peña|Pena", "CSO 01|CSO-1"),
        "O'Brien Run|OBrien Run",
    ],
)
def test_a_near_miss_is_named(names):
    first, second = names.split("|")
    (warning,) = near_misses(f"Birch|{names}")
    assert f"'{first}' and '{second}' are read as different names" in warning


def test_names_that_differ_on_purpose_pass():
    assert not near_misses(
        "Trib A|Trib B|Sub 1-12|Sub 11-2|Outfall 1|Outfall 2|East Fork|West Fork|Mill Run|Hill Run"
        "|Reach VII|Reach VIII|TSS|TDS|TN|TKN|Nitrate|Nitrite|Chloride|Chlorine|birch|BIRCH"
    )


def test_only_near_misses_of_the_wanted_name_are_named():
    (warning,) = near_misses("TSS.|Zinc|Zinc.", of=["TSS"])
    assert "'TSS.' and 'TSS'" in warning


@pytest.mark.parametrize(
    ("title", "is_marked"),
    [
        ("Synthetic", True),
        ("Land cover\nSYNTHETIC DATA - do not cite", True),
        ("Rain at the airport (synthetic)", True),
        ("These values are synthetic.", True),
        ("Synthetic weather drawn from the climate of Reagan National Airport", True),
        ("Synthetic volumes: an exponential spread with the published count and total", True),
        ("Synthetic land cover, in NLCD's codes", True),
        ("Synthetic sewersheds", True),
        ("Illustrative performance and costs: replace them with your own", True),
        ("Two-boundary canal (illustrative): PCBs", True),
        ("rests on synthetic or illustrative inputs", True),
        ("Synthetic Organic Compounds: certified results", False),
        ("Synthetic turf runoff samples", False),
        ("Synthetic Precipitation Leaching Procedure", False),
        ("Measured, not synthetic", False),
        ("Non-synthetic data", False),
        ("Gauge record, to replace the synthetic data", False),
        ("Pyrethroids, synthetic musks and metals", False),
    ],
)
def test_only_an_explicit_mark_makes_data_synthetic(title, is_marked):
    with recording() as record:
        note_title("t.csv", title)
    assert bool(record.synthetic) == is_marked
