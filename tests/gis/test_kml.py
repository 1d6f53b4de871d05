import zipfile

import pytest
import shapely

from gis.ground import ground_acres
from gis.layers import read_layer
from stpm import InputError
from tests.maps import acres, frame, text


def coordinates(box, comma=","):
    ring = shapely.get_coordinates(frame([box]).to_crs(4326).geometry)[:-1]  # left unclosed
    points = "\n ".join(comma.join(map(str, [x, y, 0])) for x, y in ring)
    return f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"


def placemark(name, more=""):
    """A hectare with a hole of 100 square meters, and a point for its label."""
    return f"""<Placemark><name>{name}</name>{more}<MultiGeometry>
    <Point><coordinates>-77,39</coordinates></Point><Polygon>
    <outerBoundaryIs>{coordinates((0, 0, 100, 100))}</outerBoundaryIs>
    <innerBoundaryIs>{coordinates((10, 10, 20, 20), ", ")}</innerBoundaryIs>
    </Polygon></MultiGeometry></Placemark>"""


def kml(body):
    head = '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    return f'{head}<Document xsi:schemaLocation="a b">{body}</Document></kml>'


FIELDS = {
    "data": '<ExtendedData><Data name="HSG"><value>B &amp; D</value></Data></ExtendedData>',
    "schema": '<ExtendedData><SchemaData><SimpleData name="HSG">B &amp; D</SimpleData>'
    "</SchemaData></ExtendedData>",
    "arcgis": "<description><![CDATA[<table><tr><td>Title</td></tr><tr><td><table>"
    '<tr bgcolor="#D4E4F3">\n<td>HSG</td>\n<td>B &amp; D</td>\n</tr></table></td></tr></table>]]>'
    "</description>",
}


@pytest.mark.parametrize("fields", FIELDS)
@pytest.mark.parametrize("suffix", [".kml", ".kmz"])
def test_shapes_and_fields(tmp_path, record, fields, suffix):
    path = text(tmp_path / "doc.kml", kml(placemark("Río", FIELDS[fields])))
    if suffix == ".kmz":
        with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
            archive.write(path, "doc.kml")
        path = tmp_path / "a.kmz"
    read = read_layer(path)
    assert ground_acres(read.frame) == pytest.approx([acres(9900)], rel=1e-5)
    assert (read.names("name"), read.names("hsg")) == (["Río"], ["B & D"])
    assert len(read_layer(path, "point")) == 1
    assert list(record.inputs) == [path.resolve()]
    assert not record.warnings


def test_folders_are_layers(tmp_path):
    folders = [
        f"<Folder><name>{each}</name>{placemark('a')}</Folder>" for each in ("Lots", "Ponds")
    ]
    path = text(tmp_path / "a.kml", kml("".join(folders)))
    with pytest.raises(InputError, match="several layers of polygons: 'Lots', 'Ponds' and 'all'"):
        read_layer(path)
    assert read_layer(path / "ponds").names("folder") == ["Ponds"]
    assert read_layer(path / "all").names("folder") == ["Lots", "Ponds"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (kml(placemark("a"))[:-30], "damaged or cut short"),
        (kml(placemark("a").replace("-77,39", "-77")), "placemark 1: its coordinates"),
        (kml("<NetworkLink><Link><href>b.kml</href></Link></NetworkLink>"), "links to another"),
        (kml("<GroundOverlay/>"), "no layer of polygons"),
        ("<html></html>", "not KML"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "not KML"),
    ],
    ids=lambda each: each[-20:],
)
def test_errors(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_layer(text(tmp_path / "a.kml", content))
