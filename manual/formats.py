"""The table of the formats that are read. Time series and samples come from their layouts."""

from hydrology_inputs.timeseries import layouts as series
from manual.markdown import Pages, table
from stpm.monitoring import layouts as samples

_TABLES = {
    "CSV, or text with semicolons, tabs or bars": "",
    "Workbook: `.xlsx`, `.xls` or `.ods`": "`sheet`, if several could hold the table",
    "dBASE `.dbf`, as ArcGIS writes it": "",
}
_OTHERS = {
    "Land": {
        "A row for each tributary, class and cover": "",
        "A column for each cover, as Tabulate Area writes it": "`unit` and `legend`",
    },
    "Model output": {
        "HSPF's WDM": "Also rain and weather",
        "HSPF's HBN": "",
        "HSPF's PLTGEN": "Also rain and weather",
        "HSP2's `.h5`": "",
    },
    "Land parameters": {"HSPF's UCI": ""},
    "Overflows": {
        "A list of events, long or wide": "",
        "A flow series, long or wide": "",
        "SWMM's `.out`": "",
    },
    "Maps": {
        "GeoPackage, shapefile, GeoJSON, file geodatabase, KML or KMZ": "Zipped or not",
        "NHDPlus catchments and flowlines": "",
        "GeoTIFF, GeoPackage raster, Erdas `.img`, Esri grid, `.asc` or `.bil`": "",
    },
}


def pages() -> Pages:
    kinds = {"Any table": _TABLES}
    for kind, layouts in (("Time series", series.LAYOUTS), ("Samples", samples.LAYOUTS)):
        named = {name: note for each in layouts for name, note in each.formats.items()}
        plain_first = sorted(named, key=lambda name: (not name.startswith("A "), name.casefold()))
        kinds[kind] = {name: named[name] for name in plain_first}
    rows = [
        [kind if at == 0 else "", name, note]
        for kind, formats in (kinds | _OTHERS).items()
        for at, (name, note) in enumerate(formats.items())
    ]
    opening = (
        "These open as they were saved or downloaded. The last column gives the keys that a "
        "format needs in a study, which are also the readers' arguments in Python."
    )
    return {"formats.md": ["# Formats", opening, table(["Kind", "Format", "Notes"], rows)]}
