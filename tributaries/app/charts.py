"""One tributary's plots: the baseline and a trial, over any span of days."""

import datetime as dt
import io
import math
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from stpm.criteria import Criterion
from stpm.scenarios import BASELINE, TMDL
from tributaries.plots import style
from tributaries.plots.daily import day_numbers, draw_limit, draw_samples, draw_series
from tributaries.plots.selection import samples_of
from tributaries.study.report.subject import Subject

_PIXELS_PER_INCH = 104  # sets the figures' 8.5-point text at the size of the page's own
_LEFT, _RIGHT, _BOTTOM, _TOP, _LABEL = 88, 20, 24, 27, 2  # margins, in pixels


class Picture(NamedTuple):
    png: bytes
    left: float
    right: float
    """The ends of the date axis, as fractions of the width."""


class Plot(NamedTuple):
    tributary: str
    column: str
    """Of `Model.daily`: "concentration" or "load"."""
    criterion: Criterion | None
    label: str
    """Of the trial."""
    first: dt.date
    last: dt.date

    def picture(self, subject: Subject, width_px: int, height_px: int) -> Picture:
        ax = style.new_axes(height_px / _PIXELS_PER_INCH, width_px / _PIXELS_PER_INCH)
        figure = ax.get_figure(root=True)
        assert figure is not None
        left, right = _LEFT / width_px, 1 - _RIGHT / width_px
        figure.set_layout_engine(None)  # fixed margins are quicker, and the axes stay put
        figure.subplots_adjust(left, _BOTTOM / height_px, right, 1 - _TOP / height_px)
        self.draw(subject, ax)
        ax.yaxis.set_label_coords(_LABEL / width_px, 0.5, figure.transFigure)
        ax.yaxis.label.set_verticalalignment("top")
        for line in ax.lines:  # a screen cannot show the hairlines of a printed page
            line.set_linewidth(max(line.get_linewidth(), 0.7))
        if mark := subject.study.provenance.mark:  # for a picture that is copied off the page
            look: dict[str, Any] = {"size": 6.5, "style": "italic", "c": style.RED}
            figure.text(right, 1, mark.capitalize(), ha="right", va="top", **look)
        stream = io.BytesIO()
        figure.savefig(stream, dpi=2 * _PIXELS_PER_INCH, pil_kwargs={"compress_level": 1})
        return Picture(stream.getvalue(), left, right)

    def draw(self, subject: Subject, ax: Axes) -> Axes:
        pollutant, also = subject.pollutant, []
        baseline, trial = (self._series(subject, each) for each in (BASELINE, TMDL))
        if self.criterion is not None:
            also = [self.criterion.at(self.tributary).limit]
        elif self.column == "concentration":
            model = subject.study.model  # a trial's model has no samples
            samples = samples_of(model, self.tributary, model.modeled[pollutant.name])
            samples = samples[samples["date"].isin(baseline.index)]
            also = samples["concentration"].tolist()
            draw_samples(ax, day_numbers(samples["date"]), also, samples["detected"])
        lines = [(baseline, style.BASELINE, "Baseline"), (trial, style.TMDL, self.label)]
        draw_series(ax, lines, also)
        ax.xaxis.get_offset_text().set_visible(False)  # the page shows the first and last day
        if self.criterion is not None:
            draw_limit(ax, self.criterion.at(self.tributary))
            ax.lines[-2].remove()  # the limit's white border would hide a line that is on it
            # Clean water would stretch a logarithmic axis until the limit could not be made out.
            floor = min(each for each in (*also, trial.max(), math.inf) if each > 0) / 100
            if ax.get_ylim()[0] < floor < math.inf and ax.get_yscale() == "log":
                ax.set_ylim(floor, 1.5 * max(*also, baseline.max(), trial.max()))
                style.log_axis(ax)
        unit = subject.daily_unit if self.column == "load" else pollutant.unit
        return style.finish(ax, ylabel=f"{self.column.capitalize()} ({unit})")

    def _series(self, subject: Subject, scenario: str) -> "pd.Series[float]":
        model = subject.results.model
        series = model.daily(self.tributary, pollutant=subject.name, scenario=scenario)[self.column]
        if self.criterion is not None:
            rule = self.criterion.at(self.tributary)
            series = rule.rolling(series, subject.pollutant.rain_in).reindex(series.index)
        return series.loc[pd.Timestamp(self.first) : pd.Timestamp(self.last)]
