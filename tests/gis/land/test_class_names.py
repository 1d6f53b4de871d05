import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio.shutil

import gis
from gis.land.class_names import check_legend
from gis.land.legends import built_in_legends, read_legend
from stpm import InputError
from tests.maps import frame, raster, square_meters, text

WHOLE = frame([(0, 0, 100, 100)], tributary=["A"])
OLDER = ["", "Water", "Tree Canopy and Shrubs", "Low Vegetation", "Barren", "Impervious Surfaces"]


def described(path, how):
    """Write a raster of the value 5 that names its classes in one of the usual ways."""
    raster(path, np.uint8([[5]]), 100)
    if how == "dbf":
        table = pd.DataFrame({"Value": range(6), "Code": list("uvwxyz"), "LandCover": OLDER})[::-1]
        pyogrio.write_dataframe(table, f"{path}.vat.dbf", driver="ESRI Shapefile")
        return path
    if how == "categories":
        names = "".join(f"<Category>{each}</Category>" for each in OLDER)
        band = f"<CategoryNames>{names}</CategoryNames>"
    else:
        rows = "".join(f'<Row index="{at}"><F>{each}</F></Row>' for at, each in enumerate(OLDER))
        field = '<FieldDefn index="0"><Name>Class_Names</Name><Type>2</Type><Usage>2</Usage>'
        band = f"<GDALRasterAttributeTable>{field}</FieldDefn>{rows}</GDALRasterAttributeTable>"
    content = f'<PAMDataset><PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>'
    text(path.with_name(f"{path.name}.aux.xml"), content)
    if how == "img":
        rasterio.shutil.copy(path, path.with_suffix(".img"), "HFA")
    return path.with_suffix(".img") if how == "img" else path


@pytest.mark.parametrize("how", ["categories", "table", "img", "dbf"])
def test_names_that_contradict_the_legend(tmp_path, record, how):
    cover = described(tmp_path / "a.tif", how)
    gis.tally(WHOLE, cover=cover, legend="chesapeake", default_class="X")
    (warning,) = record.warnings
    assert "5 is 'Impervious Surfaces' in the raster and 'turf' in the legend" in warning
    right = text(tmp_path / "a.csv", "value,cover\n1,water\n2,forest\n3,turf\n4,turf\n5,impervious")
    gis.tally(WHOLE, cover=cover, legend=right, default_class="X")
    assert len(record.warnings) == 1


def test_a_field_of_the_attribute_table_can_split_land(tmp_path):
    uses = described(tmp_path / "a.tif", "dbf")
    layers = {"cover": WHOLE.assign(cover="turf"), "default_class": "X"}
    table = gis.tally(WHOLE, split={"use": f"{uses}#code"}, **layers)
    assert square_meters(table, "use") == {"z": 10_000}
    with pytest.raises(InputError, match="no field 'kind'; it has 'Code' and 'LandCover'"):
        gis.tally(WHOLE, split={"use": f"{uses}#kind"}, **layers)


NLCD = {
    0: "Unclassified",
    11: "Open Water",
    12: "Perennial Snow/Ice",
    21: "Developed, Open Space",
    22: "Developed, Low Intensity",
    23: "Developed, Medium Intensity",
    24: "Developed, High Intensity",
    31: "Barren Land (Rock/Sand/Clay)",
    41: "Deciduous Forest",
    52: "Shrub/Scrub",
    71: "Herbaceous",
    81: "Hay/Pasture",
    90: "Woody Wetlands",
    95: "Emergent Herbaceous Wetlands",
}


@pytest.mark.parametrize(
    ("names", "legend", "warned"),
    [
        (NLCD, "nlcd", False),
        (NLCD, "nlcd-pervious", False),
        (
            {3: "Tree Canopy", 7: "Impervious Structures", 9: "Impervious Roads"},
            "chesapeake",
            False,
        ),
        ({21: "Low Intensity Residential"}, "nlcd", True),  # the codes of 1992
        ({1: "Urban", 2: "Farms"}, "chesapeake", True),
        (NLCD, "ccap", True),
    ],
)
def test_which_names_agree(record, names, legend, warned):
    check_legend(names, read_legend(legend), "a.tif")
    assert bool(record.warnings) == warned


@pytest.mark.parametrize("name", built_in_legends())
def test_a_legend_agrees_with_its_own_descriptions(record, name):
    check_legend(read_legend(name).descriptions, read_legend(name), "a.tif")
    assert not record.warnings
