"""The wording that messages about maps share."""

from collections.abc import Mapping

CHECK_FILE_AND_CRS = "Check that it is the right file, and that each has the right CRS."
CHECK_LON_LAT = "Check that lon and lat are not swapped, and that a longitude west is negative."
EXPORT_AGAIN = "Export or download it again."
_MOST_NAMED = 6


def acres_text(acres: float) -> str:
    """Return "1,145 acres", "12.3 acres" or "0.0042 acres"."""
    return f"{acres:,.0f} acres" if acres >= 99.95 else f"{acres:.3g} acres"


def largest_first(acres: Mapping[str, float]) -> str:
    """Return "A (12 acres), B (3.1 acres) and 4 more"."""
    ranked = sorted(acres, key=acres.__getitem__, reverse=True)
    shown = ", ".join(f"{name} ({acres_text(acres[name])})" for name in ranked[:_MOST_NAMED])
    return shown + (f" and {len(ranked) - _MOST_NAMED:,} more" if len(ranked) > _MOST_NAMED else "")
