"""A hectare with roof west of x = 40 and wood east of it, and soil B south of y = 30."""

import numpy as np
import pytest

import gis
from stpm import InputError
from tests.maps import frame, raster, square_meters, text

WHOLE = frame([(0, 0, 100, 100)], tributary=["A"])
SOILS = frame([(0, 0, 100, 30), (0, 30, 100, 100)], soil=["B", "C/D"])
USES = frame([(0, 0, 20, 100), (20, 0, 100, 100)], land_use=["Shops", "Homes"])


@pytest.fixture
def tally(tmp_path):
    cover = raster(tmp_path / "cover.tif", np.tile(np.uint8([1] * 4 + [2] * 6), (10, 1)))
    legend = text(tmp_path / "legend.csv", "value,cover\n1,roof\n2,wood\n")
    usual = {"cover": cover, "legend": legend, "default_class": "MS4"}
    return lambda watersheds=WHOLE, **more: gis.tally(watersheds, **usual | more)


@pytest.fixture
def soil_grid(tmp_path):
    """Soil 2 south of y = 30, soil 3 up to y = 80, and no data beyond, on a grid of its own."""
    cells = np.uint8([[0] * 5, [3] * 5, [3] * 5, [2] * 5, [2] * 5])
    return raster(tmp_path / "soil.tif", cells, 25, corner=(-7, -20), nodata=0)


def test_further_layers_are_columns(tally, record):
    table = tally(split={"soil": SOILS, "land_use": USES}, default_segment="DC")
    assert list(table.columns[:5]) == ["tributary", "class", "cover", "acres", "segment"]
    assert square_meters(table, "cover", *table.columns[5:]) == {
        ("roof", "B", "Shops"): 600,
        ("roof", "B", "Homes"): 600,
        ("roof", "C/D", "Shops"): 1400,
        ("roof", "C/D", "Homes"): 1400,
        ("wood", "B", "Homes"): 1800,
        ("wood", "C/D", "Homes"): 4200,
    }
    assert not record.warnings


@pytest.mark.parametrize(
    ("refine", "more", "column", "expected"),
    [
        ({"class": "land_use"}, {}, "class", {"MS4 Shops": 2000, "MS4 Homes": 8000}),
        ({"Wood": "SOIL"}, {}, "cover", {"roof": 4000, "wood B": 1800, "wood C/D": 4200}),
        ({"segment": "soil"}, {}, "segment", {"B": 3000, "C/D": 7000}),
        ({"segment": "soil"}, {"default_segment": "DC"}, "segment", {"DC B": 3000, "DC C/D": 7000}),
        (
            {"wood": ["land_use", "soil"], "cover": "land_use"},
            {},
            "cover",
            {"roof Shops": 2000, "roof Homes": 2000, "wood Homes B": 1800, "wood Homes C/D": 4200},
        ),
    ],
)
def test_a_further_column_refines_what_a_study_uses(tally, refine, more, column, expected):
    table = tally(split={"soil": SOILS, "land_use": USES}, refine=refine, **more)
    assert square_meters(table, column) == expected
    assert square_meters(table, "soil") == {"B": 3000, "C/D": 7000}


def test_land_with_no_cover_is_not_refined(tally):
    wide = frame([(90, 0, 110, 10)], tributary=["A"])
    table = tally(wide, split={"soil": SOILS}, refine={"cover": "soil"})
    assert square_meters(table, "cover") == {"wood B": 100, "no data": 100}


def test_blanks_take_the_next_layer_and_then_the_default(tally, record):
    blank = SOILS.assign(soil=["B", None], segment=["B", " "])
    patch = frame([(0, 0, 100, 50)], soil=["A"])
    table = tally(split={"soil": [blank, patch]}, split_default={"soil": "C"})
    assert square_meters(table, "soil") == {"B": 3000, "A": 2000, "C": 5000}
    assert "the soil is blank in feature 1" in record.warnings[0]
    assert square_meters(tally(split={"soil": blank}), "soil") == {"B": 3000, "no soil": 7000}
    assert "No soil layer reaches 1.73 acres" in record.warnings[-1]
    table = tally(segments=blank, default_segment="C")
    assert square_meters(table, "segment") == {"B": 3000, "C": 7000}


def test_a_legend_renames_and_merges_the_values_of_a_field(tally, tmp_path, record):
    parcels = frame([(x, 0, x + 25, 100) for x in (0, 25, 50, 75)], use=["011", "12", "r3", "9"])
    legend = text(tmp_path / "uses.csv", "Value,Use\n11,Homes\n12.0,homes\nR3,\n")
    table = tally(split={"use": parcels}, split_legend={"use": legend}, split_default={"use": "X"})
    assert square_meters(table, "use") == {"Homes": 5000, "X": 2500, "value 9": 2500}
    assert "The legend of use lacks 1 value, on 0.618 acres" in record.warnings[1]
    text(legend, "value,use\n11,Homes\n11,Shops\n")
    with pytest.raises(InputError, match="row 3: the value '11' is both 'Homes' and 'Shops'"):
        tally(split={"use": parcels}, split_legend={"use": legend})


def test_a_raster_splits_land_by_its_values_its_own_names_or_a_legend(
    tally, tmp_path, soil_grid, record
):
    def soils(**more):
        return square_meters(tally(split={"soil": soil_grid}, **more), "soil")

    assert soils() == {"2": 3000, "3": 5000, "no soil": 2000}
    legend = {"soil": text(tmp_path / "a.csv", "value,soil\n2,B\n")}
    assert soils(split_legend=legend, split_default={"soil": "B"}) == {"B": 5000, "value 3": 5000}
    assert "No soil layer has data for 0.494 acres" in record.warnings[1]
    names = "".join(f"<Category>{each}</Category>" for each in ("", "A", "B", "C/D"))
    band = f'<PAMRasterBand band="1"><CategoryNames>{names}</CategoryNames></PAMRasterBand>'
    text(tmp_path / "soil.tif.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    assert soils() == {"B": 3000, "C/D": 5000, "no soil": 2000}
    text(legend["soil"], "value,soil\nB,B\nC/D,D\n")
    assert soils(split_legend=legend) == {"B": 3000, "D": 5000, "no soil": 2000}


def test_rasters_and_polygons_take_priority_in_order(tally, soil_grid):
    first, last = frame([(0, 0, 100, 10)], soil=["A"]), frame([(0, 0, 100, 90)], soil=["D"])
    roofs = frame([(0, 0, 50, 100)], cover=["roof"])
    table = tally(
        split={"soil": [first, soil_grid, last]},
        segments=soil_grid,
        cover=roofs,
        legend=None,
        default_cover="lawn",
    )
    assert square_meters(table[table["cover"] == "roof"], "segment", "soil") == {
        ("2", "A"): 500,
        ("2", "2"): 1000,
        ("3", "3"): 2500,
        ("no segment", "D"): 500,
        ("no segment", "no soil"): 500,
    }


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"split": {"Cover": SOILS}}, "'Cover' cannot be the name of an added column"),
        ({"split": {"hsg": SOILS}}, "no field 'hsg'"),
        ({"split_default": {"soils": "C"}}, "Did you mean 'soil'"),
        ({"refine": {"cover": "use"}}, "'use' is not a column that `split` adds"),
        ({"refine": {"woods": "soil"}}, "Did you mean 'wood'"),
        ({"refine": {"wood": "soil"}, "default_class": "wood"}, "both a class and a cover"),
    ],
)
def test_errors(tally, more, message):
    with pytest.raises(InputError, match=message):
        tally(**{"split": {"soil": SOILS}} | more)
