"""What every method of delineation gives, before sewersheds move any land."""

from dataclasses import dataclass

from pyproj import CRS

from gis.ground import Shapes
from stpm.support.arrays import Array, Indices, Mask


@dataclass(frozen=True)
class Basins:
    """One entry for each outlet, in the order given."""

    crs: CRS
    shapes: Shapes
    """The land that reaches this outlet before any other."""
    below: Indices
    """The next outlet downstream, or -1."""
    points: Shapes
    """Where the outlet was moved to."""
    moved_m: Array
    cut_off: Mask
    """Whether the shape meets the end of the data, so that more land may drain to it."""
    cut_off_text: str
    warnings: list[list[str]]
    streams: Shapes
    """Lines for a check map."""
