"""An invented place, and what each service says of it, in the service's own layout.

The DEM is in degrees. A valley runs south down one column, between ridges, and its sides drain
straight across. There is a lake to the south-west, and the sea to the south.
"""

import io
import json
import tempfile
import zipfile
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from affine import Affine
from pyproj import Geod
from rasterio.io import MemoryFile

from tests.maps import acres
from tests.tributaries.fetch.server import Reply

CELL = 1 / 3600
WEST, NORTH = -77.27, 38.875
ROWS, COLUMNS, VALLEY, HALF_WIDTH, HEAD = 400, 300, 150, 30, 100
OUTLET_ROW, SEA_ROW = 220, 340
NO_DATA = -999999.0
YEARS = range(2013, 2019)
IMPERVIOUS_PCT = 40
WEB_PAGE = "<!DOCTYPE html><html><body><h1>Down for maintenance</h1></body></html>"


def place(row, column=VALLEY):
    return round(WEST + (column + 0.5) * CELL, 6), round(NORTH - (row + 0.5) * CELL, 6)


LON, LAT = place(OUTLET_ROW)
OUTLET, PERIOD = ("--lon", LON, "--lat", LAT), ("--first-year", 2015, "--last-year", 2016)
URBAN_SOUTH = NORTH - 181 * CELL
"""The urban area covers the upper two thirds of the watershed."""


def valley_acres(row=OUTLET_ROW):
    """Return the area that drains to a row of the valley, from the ellipsoid."""
    block = shapely.box(
        0, NORTH - (row + 1) * CELL, 2 * HALF_WIDTH * CELL, NORTH - (HEAD + 1) * CELL
    )
    area_m2, _ = Geod(ellps="GRS80").geometry_area_perimeter(block.segmentize(CELL))
    return acres(abs(area_m2))


def elevations():
    row, column = np.mgrid[:ROWS, :COLUMNS]
    side = np.abs(column - VALLEY)
    heights = 200 + 0.5 * np.minimum(side, 2 * HALF_WIDTH - side) - 0.02 * row
    heights -= 3.0 * np.maximum(HEAD - row, 0)
    heights[290:330, :40] = 90
    heights[SEA_ROW:] = NO_DATA
    return heights.astype("float32")


def geotiff(cells, transform, crs, nodata=None):
    bands = cells.reshape(-1, *cells.shape[-2:])
    count, height, width = bands.shape
    with MemoryFile() as memory:
        with memory.open(
            "GTiff", width, height, count, crs, transform, cells.dtype, nodata
        ) as file:
            file.write(bands)
        return memory.read()


@cache
def dem_files():
    """A virtual raster, and its two tiles. The outlet's first box is all in the southern one."""
    files, sources, heights = {}, "", elevations()
    for name, top, bottom in (("north.tif", 0, 130), ("south.tif", 130, ROWS)):
        corner = Affine(CELL, 0, WEST, 0, -CELL, NORTH - top * CELL)
        files[name] = geotiff(heights[top:bottom], corner, "EPSG:4269", NO_DATA)
        size = f'xSize="{COLUMNS}" ySize="{bottom - top}"'
        sources += (
            f'<SimpleSource><SourceFilename relativeToVRT="1">{name}</SourceFilename>'
            f'<SourceBand>1</SourceBand><SrcRect xOff="0" yOff="0" {size}/>'
            f'<DstRect xOff="0" yOff="{top}" {size}/></SimpleSource>'
        )
    files["seamless.vrt"] = (
        f'<VRTDataset rasterXSize="{COLUMNS}" rasterYSize="{ROWS}"><SRS>EPSG:4269</SRS>'
        f"<GeoTransform>{WEST},{CELL!r},0,{NORTH},0,{-CELL!r}</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1"><NoDataValue>{NO_DATA}</NoDataValue>'
        f"{sources}</VRTRasterBand></VRTDataset>"
    )
    return files


def dem(path, _):
    body = dem_files().get(Path(path).name)
    return Reply(body) if body else Reply("No such key", 404)


def nlcd(path, query, *, value=None, shift_m=0.0004, bands=1):
    """Low-intensity development everywhere. The corner wobbles, as the real service's does."""
    west, south, east, north = map(float, query["BBOX"].split(","))
    shape = (bands, round((north - south) / 30), round((east - west) / 30))
    usual = IMPERVIOUS_PCT if "Impervious" in path else 22
    cells = np.full(shape, usual if value is None else value, "uint8")
    shift_m *= -1 if "Impervious" in path else 1
    return Reply(geotiff(cells, Affine(30, 0, west + shift_m, 0, -30, north), "EPSG:5070"))


# By id: the name, degrees north of the outlet, tenths of a mm on a wet day, and the months missing.
STATIONS = {
    "US1XX000001": ("BACKYARD GAUGE", 0.02, 100, ()),  # rain alone
    "USC00000002": ("PATCHY FARM", 0.03, 110, ("201601", "201602", "201603", "201604", "201605")),
    "USC00000003": ("TOWN HALL", 0.06, 120, ("201603",)),
    "USW00000004": ("COUNTY AIRPORT", 0.12, 130, ()),
    "USW00000005": ("FAR FIELD", 0.20, 140, ()),
    "USW00000006": ("OUT OF REACH", 0.60, 150, ()),
}


def _elements(station):
    return ["PRCP", "SNOW"] if station.startswith("US1") else ["TMAX", "TMIN", "PRCP", "SNOW"]


def _placed(station):
    return f"{station} {LAT + STATIONS[station][1]:8.4f} {LON:9.4f}"


def is_wet(day_of_month):
    return day_of_month % 4 == 0


def inventory(*_):
    rows = [(each, element) for each in STATIONS for element in _elements(each)]
    return Reply("".join(f"{_placed(s)} {e} {YEARS[0]} {YEARS[-1]}\n" for s, e in rows))


def station_list(*_):
    lines = (
        f"{_placed(s)} {80.0:6.1f} XX {name:30}".ljust(85) for s, (name, *_) in STATIONS.items()
    )
    return Reply("".join(f"{line}\n" for line in lines))


def dly(path, _):
    return Reply(_record(Path(path).stem, YEARS))


@cache
def _record(station, years):
    lines = []
    _, _, wet, missing = STATIONS[station]
    for month in pd.period_range(f"{years[0]}-01", f"{years[-1]}-12", freq="M"):
        mean = round(140 - 110 * np.cos((month.month - 1) * np.pi / 6))
        for element in _elements(station) * (month.strftime("%Y%m") not in missing):
            line = f"{station}{month.strftime('%Y%m')}{element}"
            for day in range(1, 32):
                value = {"TMAX": mean + 50, "TMIN": mean - 50, "PRCP": wet * is_wet(day), "SNOW": 0}
                line += f"{value[element]:5}  7" if day <= month.days_in_month else "-9999   "
            lines.append(line)
    return "".join(f"{line}\n" for line in lines)


def daymet(_, query):
    """It has 365 days in every year, and sends its whole record for dates that it lacks."""
    years = range(int(query["start"][:4]), int(query["end"][:4]) + 1)
    lines = [
        f"Latitude: {query['lat']}  Longitude: {query['lon']}",
        "X & Y on Lambert Conformal Conic: 1000.00 -1000.00",
        "Tile: 1",
        "Elevation: 80 meters",
        "All years; all variables; Daymet Software Version 4.0",
        "How to cite: no one; these values are made up",
        "year,yday,prcp (mm/day),tmax (deg c),tmin (deg c)",
    ]
    for year in years if years[-1] in YEARS else YEARS:
        for day in range(1, 366):
            mean = 14 - 11 * np.cos(day * 2 * np.pi / 365)
            lines.append(f"{year},{day},{12.7 * is_wet(day):.2f},{mean + 5:.2f},{mean - 5:.2f}")
    return Reply("\n".join(lines) + "\n")


def features(rows, **more):
    """`rows` are pairs of a shape and its properties."""
    drawn = cache(shapely.geometry.mapping)
    listed = [
        {"type": "Feature", "id": str(at), "geometry": drawn(shape), "properties": each}
        for at, (shape, each) in enumerate(rows)
    ]
    content = {"type": "FeatureCollection", "features": listed, "numberReturned": len(listed)}
    return Reply(json.dumps(content | more), headers={"Content-Type": "application/json"})


DAILY_FLOW = {"parameter_code": "00060", "statistic_id": "00003"}
GAUGES = {
    "USGS-00000001": ("BIG RIVER NEAR TOWN", place(OUTLET_ROW + 10), 900.0),
    "USGS-00000002": ("NEXT CREEK AT BRIDGE", place(OUTLET_ROW, 280), 3.1),
    "USGS-00000003": ("MILL RUN AT TOWN", place(OUTLET_ROW - 3), 2.0),
}


def gauges(*_):
    span = {"begin": "2001-10-01T04:00:00+00:00", "end": f"{YEARS[-1]}-12-31T05:00:00+00:00"}
    return features(
        (
            shapely.Point(point),
            {"monitoring_location_id": site, "monitoring_location_name": name}
            | {"drainage_area": sq_mi, **DAILY_FLOW, **span},
        )
        for site, (name, point, sq_mi) in GAUGES.items()
    )


def daily_flow(root, _, query):
    """Each day's flow in cfs is its day of the month. A page holds 500 days."""
    site, offset = query["monitoring_location_id"], int(query.get("offset", 0))
    days = pd.date_range(*query["time"].split("/"))
    after = f"monitoring_location_id={site}&time={query['time']}&offset={offset + 500}"
    link = {"rel": "next", "href": f"{root}/usgs/ogcapi/v1/collections/daily/items?{after}"}
    point, same = shapely.Point(GAUGES[site][1]), {"monitoring_location_id": site, **DAILY_FLOW}
    same |= {"unit_of_measure": "ft^3/s", "approval_status": "Approved"}
    rows = [
        (
            point,
            {"time": f"{day:%Y-%m-%d}", "value": str(day.day), **same}
            | {"qualifier": ["ESTIMATED", "ICE"] if day.day_of_year == 9 else None},
        )
        for day in days[offset : offset + 500]
    ]
    return features(rows, links=[link] * (offset + 500 < len(days)))


def schema(*_):
    return Reply(json.dumps({"properties": {"id": {}, "geometry": {}, "time": {}, "value": {}}}))


# One site is in the box around the watershed and the other is in the watershed itself.
SITES = {"TOWN-007": place(OUTLET_ROW - 1), "TOWN-008": place(OUTLET_ROW + 3, VALLEY + 34)}
RESULTS = [
    ("TOWN-007", "Zinc", "03-04", "20", "ug/L"),
    ("TOWN-007", "Zinc", "06-17", "40", "ug/L"),
    ("TOWN-007", "Temperature, water", "01-20", "-0.10", "deg C"),
    ("TOWN-008", "Zinc", "03-04", "900", "ug/L"),
]
_HEADERS = {
    "wqx3": "Location_Identifier,Activity_ActivityIdentifier,Activity_Media,Activity_StartDate,"
    "Result_Characteristic,Result_SampleFraction,Result_Measure,Result_MeasureUnit,"
    "Location_Longitude,Location_Latitude,Location_LongitudeStandardized,"
    "Location_LatitudeStandardized",
    "data": "MonitoringLocationIdentifier,ActivityIdentifier,ActivityMediaName,ActivityStartDate,"
    "CharacteristicName,ResultSampleFractionText,ResultMeasureValue,ResultMeasure/MeasureUnitCode",
}


def results(path, query):
    service = path.split("/")[2]
    lines, year = [_HEADERS[service]], query["startDateLo"][-4:]
    for at, (site, name, day, value, unit) in enumerate(RESULTS):
        if name in query.get("characteristicName", name).split(";"):
            where = ",{},{}".format(*SITES[site]) * 2 * (service == "wqx3")
            lines.append(f'{site},00{at},Water,{year}-{day},"{name}",Total,{value},{unit}{where}')
    return Reply("\n".join(lines) + "\n")


def sites(*_):
    rows = "".join(f"{site},{lat},{lon}\n" for site, (lon, lat) in SITES.items())
    return Reply(f"MonitoringLocationIdentifier,LatitudeMeasure,LongitudeMeasure\n{rows}")


CITY = shapely.box(WEST, URBAN_SOUTH, WEST + 0.1, NORTH)
VILLAGE = shapely.box(WEST, LAT - 0.01, WEST + 0.1, LAT + 0.002)


def urban_areas(*_):
    both = [(CITY, "Big City, XX", 250_000), (VILLAGE, "Village, XX", 6_000)]
    return features((shape, {"NAME": name, "POP100": people}) for shape, name, people in both)


@cache
def _national_zip():
    """A zipped shapefile with no populations."""
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(packed, "w") as archive:
        shapes = [CITY, shapely.box(-100, 40, -99, 41)]
        layer = gpd.GeoDataFrame({"NAME20": ["Big City, XX", "Far"]}, geometry=shapes, crs=4269)
        layer.to_file(Path(folder) / "areas.shp")
        for part in sorted(Path(folder).iterdir()):
            archive.write(part, part.name)
    return packed.getvalue()


def urls(root):
    return {
        "elevation": f"{root}/3dep/seamless.vrt",
        "nlcd": f"{root}/nlcd",
        "ghcn": f"{root}/ghcn",
        "daymet": f"{root}/daymet",
        "usgs": f"{root}/usgs",
        "portal": f"{root}/portal",
        "urban_areas": f"{root}/tigerweb/0",
        "urban_areas_file": f"{root}/census/areas.zip",
    }


def routes(root):
    return {
        "^/3dep/": dem,
        r"^/nlcd/mrlc_[\w-]+/wcs$": nlcd,
        "^/ghcn/ghcnd-inventory.txt$": inventory,
        "^/ghcn/ghcnd-stations.txt$": station_list,
        r"^/ghcn/all/\w+\.dly$": dly,
        "^/daymet$": daymet,
        "^/usgs/ogcapi/v1/collections/combined-metadata/items$": gauges,
        "^/usgs/ogcapi/v1/collections/daily/items$": lambda *asked: daily_flow(root, *asked),
        "^/usgs/.*/schema$": schema,
        "^/portal/(wqx3/Result/search|data/Result/Search)$": results,
        "^/portal/data/Station/Search$": sites,
        "^/tigerweb/0/query$": urban_areas,
        "^/census/areas.zip$": lambda *_: Reply(_national_zip()),
    }
