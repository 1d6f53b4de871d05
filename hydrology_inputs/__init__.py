"""Per-acre runoff, interflow and baseflow; rain; overflow records; and gauged flow."""

from typing import TYPE_CHECKING

from stpm.support.lazy import exports

if TYPE_CHECKING:
    from hydrology_inputs.gauge import read_gauge
    from hydrology_inputs.inventory import list_series
    from hydrology_inputs.overflows import read_overflows
    from hydrology_inputs.reading import read_hydrology, read_rain
else:
    __getattr__ = exports(
        __name__,
        {
            "gauge": ["read_gauge"],
            "inventory": ["list_series"],
            "overflows": ["read_overflows"],
            "reading": ["read_hydrology", "read_rain"],
        },
    )

__all__ = ["list_series", "read_gauge", "read_hydrology", "read_overflows", "read_rain"]
