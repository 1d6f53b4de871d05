"""The names that a raster gives its own values, and whether a legend agrees with them."""

import re
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import rasterio
import rasterio.shutil

from gis.land.legends import Legend
from gis.layers import as_text, read_attributes
from gis.rasters import Raster, RasterFile, opened
from stpm.support.errors import InputError, in_words, listing
from stpm.support.provenance import note_input, warn
from stpm.support.tables import key_of

_NAME_FIELD = re.compile(r"name|class|cover|label|desc|categor|legend|land ?use")
_FILLER = {"and", "area", "land", "othe", "over", "the", "with"}  # as `_words` cuts them
_MOST_SHOWN = 4


def class_names(raster: Raster, field: str | None = None) -> dict[float, str]:
    """Return the name of each value, from the category names or the attribute table of each tile.

    `field` is the column of the attribute table to read, in place of the one that holds names.
    """
    names: dict[float, str] = {}
    for file, _ in raster.tiles:
        table = _attribute_table(file)
        if field is not None:
            columns = [each for each in table.columns if key_of(each) == key_of(field)]
            if not columns:
                raise InputError(
                    file.path.name,
                    f"its attribute table has no field '{field}'; it has {listing(table.columns)}.",
                    "Keep its .vat.dbf or .aux.xml file beside it, or give it a legend.",
                )
        else:
            texts = [c for c in table.columns if any(map(_is_text, table[c]))]
            columns = [each for each in texts if _NAME_FIELD.search(key_of(each))] or texts
        if columns:
            names = dict(zip(table.index, map(as_text, table[columns[0]]), strict=True)) | names
    return names


def check_legend(names: Mapping[float, str], legend: Legend, where: str) -> None:
    """Warn where a raster's own name for a value describes another cover than the legend's.

    Names are compared by the words that they share. A name contradicts the legend if it is closer
    to some value with other covers than to any with the covers of its own value.
    """
    covers = {value: frozenset(split) for value, split in legend.fractions.items()}
    legend_words = {
        value: _words(" ".join([legend.descriptions.get(value, ""), *names_of]))
        for value, names_of in covers.items()
    }
    kinds = {(covers[value], frozenset(words)) for value, words in legend_words.items()}
    named = {
        value: _words(name)
        for value, name in names.items()
        if value in legend_words and _words(name)
    }
    contrary = []
    for value, words in named.items():
        likeness = [
            (len(words & each) / len(words | each), of == covers[value]) for of, each in kinds
        ]
        if not max(likeness)[1]:
            contrary.append(value)
    described = [value for value in named if value in legend.descriptions]
    unlike = [value for value in described if not named[value] & legend_words[value]]
    if not (mismatched := contrary or (unlike if 2 * len(unlike) > len(described) else [])):
        return
    shown = [
        f"{value:g} is '{names[value]}' in the raster and {listing(legend.fractions[value])} in "
        "the legend"
        for value in mismatched[:_MOST_SHOWN]
    ]
    more = [f"{len(mismatched) - _MOST_SHOWN} more differ"] * (len(mismatched) > _MOST_SHOWN)
    warn(
        f"{where}: its own class names contradict the legend {legend.where}, so the covers may be "
        f"wrong: {in_words(['; '.join(shown), *more])}. Give the legend of this raster, as a table "
        "value,cover."
    )


def _is_text(value: object) -> bool:
    return isinstance(value, str) and re.search(r"(?<![\w#.])[^\W\d]", value) is not None


def _words(name: str) -> set[str]:
    """Return the stems of a name's words, so that "Forested" meets "forest" and "Trees" "tree"."""
    words = re.findall(r"[^\W\d]{3,}", key_of(re.sub(r"\(.*?\)", "", name)))
    return {word[:4] for word in words} - _FILLER


def _attribute_table(file: RasterFile) -> pd.DataFrame:
    """Return what a raster says of each value, with the values as the index."""
    beside = Path(f"{file.path}.vat.dbf")  # where ArcGIS keeps it
    table = read_attributes(beside, beside.stem) if beside.is_file() else None
    if table is None:
        table = _table_in_gdal(file)
        if len(table) and (sidecar := Path(f"{file.path}.aux.xml")).is_file():
            note_input(sidecar)
    values = next((each for each in table.columns if key_of(each) == "value"), None)
    if values is not None:
        table = table.set_index(pd.to_numeric(table.pop(values), errors="coerce"))
    return table


def _table_in_gdal(file: RasterFile) -> pd.DataFrame:
    # rasterio has no call for these, but GDAL writes them into a virtual copy of any format.
    with opened(file) as dataset, rasterio.MemoryFile(ext=".vrt") as copy:
        rasterio.shutil.copy(dataset, copy.name, driver="VRT")
        description = ElementTree.fromstring(copy.read().decode(errors="replace"))
    table = description.find("VRTRasterBand/GDALRasterAttributeTable")
    categories = [
        each.text for each in description.iterfind("VRTRasterBand/CategoryNames/Category")
    ]
    if table is None or any(categories):
        return pd.DataFrame({"name": categories} if categories else {})
    fields = [each.findtext("Name", "") for each in table.iterfind("FieldDefn")]
    rows = [dict(zip(fields, (f.text for f in row), strict=False)) for row in table.iterfind("Row")]
    frame = pd.DataFrame(rows)
    return frame.set_axis(
        float(table.get("Row0Min", 0)) + float(table.get("BinSize", 1)) * frame.index
    )
