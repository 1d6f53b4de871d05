"""Write the rock-creek example's schematic outlines: `python -m scripts.rock_creek_outlines`.

Each tributary is a pentagon with its acres in land.csv, which points at a straight line that
stands for Rock Creek. Only the bank that each is on, and their order along it, follow the real
streams. The outlines serve the maps, and no load depends on them.
"""

import json
import math

import pandas as pd
from pyproj import Transformer

from scripts.rock_creek_inputs import EXAMPLE
from stpm.support.units import M2_PER_ACRE

DESCRIPTION = "Illustrative: schematic outlines, not the real watersheds"
WEST = [
    *("Pinehurst Branch", "Broad Branch", "Soapstone Creek", "Melvin Hazen Valley Branch"),
    *("Klingle Valley Creek", "Normanstone Creek", "Dumbarton Oaks"),
]
EAST = ["Fenwick Branch", "Portal Branch", "Luzon Branch", "Piney Branch"]
"""Each from north to south."""
PLANE = "+proj=laea +lat_0=38.99 +lon_0=-77.05 +datum=WGS84"
"""It keeps areas true. The creek runs south from its origin."""
GAP_M, EAST_STARTS_M = 70, 700
BODY, POINT = 1.5, 0.5
"""A pentagon's lengths from east to west, as multiples of its height."""


def pentagon(acres: float, top_m: float, side: int) -> list[tuple[float, float]]:
    """Return the corners, counterclockwise. `side` is 1 on the east bank, and -1 on the west."""
    height = math.sqrt(acres * M2_PER_ACRE / (BODY + POINT / 2))
    far = POINT + BODY
    shape = [(0, 0.5), (POINT, 1), (far, 1), (far, 0), (POINT, 0), (0, 0.5)]
    return [(side * (GAP_M + x * height), top_m - y * height) for x, y in shape][::side]


def outlines_text() -> str:
    acres = pd.read_csv(EXAMPLE / "land.csv", comment="#").groupby("tributary")["acres"].sum()
    to_degrees = Transformer.from_crs(PLANE, 4326, always_xy=True)
    features = []
    for names, side, top_m in [(WEST, -1, 0.0), (EAST, 1, EAST_STARTS_M)]:
        for name in names:
            corners = pentagon(acres[name], top_m, side)
            top_m = min(y for _, y in corners) - 2 * GAP_M
            ring = [[round(each, 5) for each in to_degrees.transform(*xy)] for xy in corners]
            properties = {"tributary": name, "outline": "schematic"}
            geometry = {"type": "Polygon", "coordinates": [ring]}
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    lines = ",\n".join(map(json.dumps, features))
    head = f'"type": "FeatureCollection", "description": "{DESCRIPTION}"'
    return f'{{{head}, "features": [\n{lines}\n]}}\n'


if __name__ == "__main__":
    (EXAMPLE / "schematic_outlines.geojson").write_text(outlines_text(), "utf-8", newline="\n")
