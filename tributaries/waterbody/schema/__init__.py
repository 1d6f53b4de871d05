"""The keys of a waterbody file. `python -m manual` makes their reference from the docstrings."""

from tributaries.waterbody.schema.endpoints import EndpointSettings, SpeciesSettings
from tributaries.waterbody.schema.loads import SourceSettings, StudySettings, WatershedSettings
from tributaries.waterbody.schema.network import DefaultSettings, LinkSettings, SegmentSettings
from tributaries.waterbody.schema.top_level import MAX_ROWS, WaterbodySettings

__all__ = [
    "MAX_ROWS",
    "DefaultSettings",
    "EndpointSettings",
    "LinkSettings",
    "SegmentSettings",
    "SourceSettings",
    "SpeciesSettings",
    "StudySettings",
    "WaterbodySettings",
    "WatershedSettings",
]
