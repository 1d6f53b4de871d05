"""`stpm regress`: what was asked, and how the answer is shown and written."""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

from stpm.support.errors import ErrorList, InputError, suggestion
from stpm.support.provenance import Provenance, recording
from tributaries.monitoring.fit import Fit, Request
from tributaries.monitoring.gauge import GAUGE_OPTIONS
from tributaries.monitoring.on_flow import on_flow
from tributaries.monitoring.on_tss import on_tss
from tributaries.monitoring.on_year import on_year
from tributaries.output.results import writing_results
from tributaries.terminal import say, show_notes, show_table

_OF_THE_LOAD = ("gauge", "gauge_area", "site_area", "start", "end", "load_unit")
_KINDS = {
    "tss": (on_tss, ("predictor", "at", "equation", "share")),
    "flow": (on_flow, ("predictor", *_OF_THE_LOAD, "method", *GAUGE_OPTIONS)),
    "year": (on_year, ("method",)),
}
"""Each regression, and the options that apply only to some."""


@dataclass(frozen=True)
class Regression:
    request: Request
    fit: Fit
    provenance: Provenance

    def write(self, folder: Path) -> None:
        tables, provenance = self.fit.tables, self.provenance
        settings, inputs = asdict(self.request), self.request.source.folder
        with writing_results(folder, "regress", tables, provenance, settings, inputs) as stage:
            if picture := self.fit.picture:
                from tributaries.plots.regression import plot_regression
                from tributaries.report.figures import png

                draw = partial(plot_regression, **vars(picture))
                image = png(lambda ax: draw(ax=ax), mark=provenance.mark, height_in=4)
                (stage / "regression.png").write_bytes(image)


def run_regression(request: Request) -> Regression:
    if request.on not in _KINDS:
        problem = f"'{request.on}' is not a regression."
        raise InputError("--on", problem, suggestion(request.on, _KINDS))
    function, own = _KINDS[request.on]
    errors = ErrorList()
    for _, options in _KINDS.values():
        for option in options:
            if option not in own and getattr(request, option) is not None:
                flag = f"--{option.replace('_', '-')}"
                errors.add(flag, f"it does not apply with --on {request.on}.", "Leave it out.")
    errors.raise_any()
    with recording() as provenance:
        return Regression(request, function(request), provenance)


def show_regression(regression: Regression) -> None:
    say(regression.fit.headline, "bold")
    for block in regression.fit.blocks:
        if isinstance(block, str):
            say(block)
        else:
            show_table(*block)
    show_notes(regression.provenance)
