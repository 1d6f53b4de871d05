"""What every map shares: outlines with holes, and a scale bar."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker
from matplotlib.path import Path

from stpm.support.errors import counted
from stpm.support.units import FEET_PER_MILE
from tributaries.plots import style


def outline(shape: Any) -> Path:
    """Return a polygon that is not empty as one path."""
    import shapely

    west, south, east, north = shape.bounds
    # Finer detail than this is under a pixel, and holes show only if they wind the other way.
    shape = shapely.orient_polygons(shape.simplify(max(east - west, north - south) / 1500))
    rings = shapely.get_rings(shapely.get_parts(shape))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))


def round_length(extent_ft: float) -> tuple[float, str]:
    """Return a round length in feet, up to a quarter of the extent, and its label."""
    in_miles = extent_ft >= 4 * FEET_PER_MILE
    most = max(extent_ft / 4 / (FEET_PER_MILE if in_miles else 1), 1)
    power = 10 ** math.floor(math.log10(most))
    length = power * max(step for step in (1, 2, 5) if step * power <= most)
    label = counted(length, "mile") if in_miles else counted(length, "foot", "feet")
    return length * (FEET_PER_MILE if in_miles else 1), label


def scale_bar(ax: Axes, extent_ft: float, feet_per_unit: float) -> None:
    """Add a bar of a round length. The unit is the x axis's."""
    length_ft, label = round_length(extent_ft)
    size = length_ft / feet_per_unit
    line = AuxTransformBox(ax.transData)
    line.add_artist(Line2D([0, size], [0, 0], color=style.INK, linewidth=2, solid_capstyle="butt"))
    parts = VPacker(
        children=[TextArea(label, textprops={"size": 7.5}), line], align="center", sep=3
    )
    bar = AnchoredOffsetbox("lower left", child=parts)
    bar.patch.set(edgecolor="none", alpha=0.85)
    ax.add_artist(bar)
