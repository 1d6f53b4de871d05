"""The report's plots. Each takes Matplotlib axes as `ax`, draws on them and returns them."""

from typing import TYPE_CHECKING

from stpm.support.lazy import exports

if TYPE_CHECKING:
    from tributaries.plots.daily import (
        plot_daily_concentration,
        plot_daily_flow,
        plot_daily_load,
        plot_rolling_mean,
    )
    from tributaries.plots.duration import plot_duration_tmdl, plot_load_duration
    from tributaries.plots.gauge import plot_gauge_duration, plot_gauge_hydrograph
    from tributaries.plots.network import plot_network
    from tributaries.plots.overview import plot_load_intervals, plot_tributary_loads
    from tributaries.plots.plan import plot_cost_curve, plot_progress
    from tributaries.plots.seasons import plot_monthly_load, plot_yearly_load
    from tributaries.plots.watersheds import plot_load_map, plot_watershed_map
else:
    __getattr__ = exports(
        __name__,
        {
            "daily": [
                "plot_daily_concentration",
                "plot_daily_flow",
                "plot_daily_load",
                "plot_rolling_mean",
            ],
            "duration": ["plot_duration_tmdl", "plot_load_duration"],
            "gauge": ["plot_gauge_duration", "plot_gauge_hydrograph"],
            "network": ["plot_network"],
            "overview": ["plot_load_intervals", "plot_tributary_loads"],
            "plan": ["plot_cost_curve", "plot_progress"],
            "seasons": ["plot_monthly_load", "plot_yearly_load"],
            "watersheds": ["plot_load_map", "plot_watershed_map"],
        },
    )

__all__ = [
    "plot_cost_curve",
    "plot_daily_concentration",
    "plot_daily_flow",
    "plot_daily_load",
    "plot_duration_tmdl",
    "plot_gauge_duration",
    "plot_gauge_hydrograph",
    "plot_load_duration",
    "plot_load_intervals",
    "plot_load_map",
    "plot_monthly_load",
    "plot_network",
    "plot_progress",
    "plot_rolling_mean",
    "plot_tributary_loads",
    "plot_watershed_map",
    "plot_yearly_load",
]
