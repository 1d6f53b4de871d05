"""Checks that GeoJSON, which is often a reply from a map service, is whole and self-contained."""

import re

from gis.wording import EXPORT_AGAIN
from stpm.support.errors import InputError
from stpm.support.provenance import warn

_LINKED_CRS = re.compile(r'"type"\s*:\s*"(link|url|gdal_streamed_alg)"', re.IGNORECASE)
# How ArcGIS services, and then WFS and OGC API services, say that a reply is one page of several.
_PAGE_LIMIT = re.compile(r'"exceededTransferLimit"\s*:\s*true')
_FEATURES_MATCHED = re.compile(r'"(?:numberMatched|totalFeatures)"\s*:\s*"?(\d+)')
_USUAL_PAGES = (1000, 2000)
_WHOLE_LAYER = "Download the whole layer, as from the portal's Download button, or a smaller area."


def check_geojson(text: str, where: str) -> None:
    """Refuse text that is not GeoJSON, that links to another file, or that was cut off."""
    if not text.startswith("{"):
        raise InputError(where, "the content is not GeoJSON.", EXPORT_AGAIN)
    if '"href"' in text or '"url"' in text or '"command_line"' in text:
        for match in _LINKED_CRS.finditer(text):
            if re.search(r'"crs"|gdal_streamed', text[max(match.start() - 500, 0) : match.end()]):
                raise InputError(
                    where,
                    "it links to an outside file or address for its CRS or its content.",
                    "Export it as a GeoPackage, or as GeoJSON in longitude and latitude.",
                )
    _require_whole_download(text, where)


def _require_whole_download(text: str, where: str) -> None:
    """Refuse a map service's reply that holds only the first page of a layer's features."""
    if re.match(r'\{\s*"error"\s*:', text):
        raise InputError(
            where, "it holds a map service's error message, and no features.", _WHOLE_LAYER
        )
    count = len(re.findall(r'"type"\s*:\s*"Feature"|"attributes"\s*:\s*\{', text))
    matched = _FEATURES_MATCHED.search(text)
    if _PAGE_LIMIT.search(text):
        said = "exceededTransferLimit"
    elif matched and int(matched[1]) > count:
        said = f"{count:,} of {int(matched[1]):,} features"
    else:
        if count in _USUAL_PAGES and re.search('"OBJECTID"', text, re.IGNORECASE):
            warn(
                f"{where} has exactly {count:,} features, which is the usual limit of one download "
                "from an ArcGIS service. Check that the layer was not cut off."
            )
        return
    raise InputError(
        where,
        f"the download was cut off at the map service's limit ({said}), so features are missing.",
        _WHOLE_LAYER,
    )
