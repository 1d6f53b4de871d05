"""Acres by tributary, class and cover, from map layers."""

from typing import TYPE_CHECKING

from stpm.support.lazy import exports

if TYPE_CHECKING:
    from gis.land.tallying import tally
    from gis.watersheds.delineation import delineate
else:
    __getattr__ = exports(
        __name__, {"land.tallying": ["tally"], "watersheds.delineation": ["delineate"]}
    )

__all__ = ["delineate", "tally"]
