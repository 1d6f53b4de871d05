"""Instream samples against the model."""

import numpy as np
from matplotlib.axes import Axes

from stpm.model import ModelResults
from stpm.observed import WIDE_RATIO
from tributaries.plots import style
from tributaries.plots.daily import draw_samples


def plot_observed(results: ModelResults, *, pollutant: str, ax: Axes) -> Axes:
    """Plot each sample against the simulated baseline at its outlet on its day."""
    assert results.observed is not None
    samples, unit = results.observed.samples, results.model.pollutant(pollutant).unit
    samples = samples[samples["pollutant"] == pollutant].dropna(subset="simulated")
    values = samples[["simulated", "observed"]].to_numpy()
    draw_samples(ax, values[:, 0], values[:, 1], samples["detected"])
    for axis in ("x", "y"):
        style.scale_to(ax, values, axis)
    ends = np.array(ax.get_xlim())
    ax.plot(ends, ends, color=style.INK, lw=1, label="Equal")
    for ratio, label in [(WIDE_RATIO, f"A factor of {WIDE_RATIO}"), (1 / WIDE_RATIO, "")]:
        ax.plot(ends, ratio * ends, "--", color=style.GRAY, lw=0.8, label=label)
    return style.finish(
        ax,
        title=f"{pollutant}: observed and simulated",
        xlabel=f"Simulated ({unit})",
        ylabel=f"Observed ({unit})",
        grid="both",
    )
