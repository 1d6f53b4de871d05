"""Running a waterbody, and writing its results."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

from stpm.support.errors import InputError
from stpm.support.provenance import recording, replay, warn
from stpm.support.tables import Known
from tributaries.output.results import writing_results
from tributaries.report.files import ReportFiles
from tributaries.waterbody.keys import distinct
from tributaries.waterbody.loaded import LoadedWaterbody
from tributaries.waterbody.results import NOT_A_TMDL, TABLES, WaterbodyTables
from tributaries.waterbody.scenario import Scenario

MAX_FACTOR = 1e6


class Waterbody(LoadedWaterbody):
    """A waterbody file that has been read and checked, as `load_waterbody` returns it.

    Attributes
    ----------
    path
        The waterbody file.
    network
        The `stpm.receiving.Network` that it describes, at baseline flows.
    provenance
        The `warnings`, the `synthetic` labels, and the `inputs` that were read, with their SHA-256.
    """

    def run(
        self, *, reduction_pct: float | None = None, scale: Mapping[str, float] | None = None
    ) -> "WaterbodyResults":
        """Solve the mass balance for the baseline loads and for the TMDL loads.

        Parameters
        ----------
        reduction_pct
            In place of the file's TMDL loads, reduce every source's baseline load by this
            percentage, including the sources that are marked as fixed.
        scale
            Factors, by name, that then multiply a source's TMDL load or a boundary's concentration.

        Returns
        -------
        WaterbodyResults
            The recovery times, allocations and mass budget.
        """
        boundaries = {n: each.concentration_ng_l for n, each in self.settings.boundaries.items()}
        today = [replace(each, allowable_ug_d=each.baseline_ug_d) for each in self.sources]
        baseline = Scenario(self.network, self.segments, today, boundaries)
        if reduction_pct is None:
            tmdl = replace(baseline, network=self.tmdl_network, sources=self.sources)
        elif isinstance(reduction_pct, Real) and 0 <= reduction_pct <= 100:
            tmdl = baseline.reduced(reduction_pct)
        else:
            problem = f"a load cannot be reduced by {reduction_pct}%."
            raise InputError("reduce", problem, "Give a percentage from 0 to 100.")
        factors = self._factors(scale or {})
        for name, factor in factors.items():
            tmdl = tmdl.scaled(name, factor)

        with recording() as provenance:
            replay(self.provenance)
            results = WaterbodyResults(self, baseline, tmdl, reduction_pct, factors, provenance)
            if math.isinf(results.recovery_days):
                warn(NOT_A_TMDL)
            if (results.allocations[["baseline", "tmdl"]] < 0).any(axis=None):
                warn("The sediment's load is negative: more diffuses into it than leaves it.")
        return results

    def _factors(self, scale: Mapping[str, float]) -> dict[str, float]:
        known = Known([*(source.name for source in self.sources), *self.settings.boundaries])
        distinct(scale, "scale")
        for name, factor in scale.items():
            if not (isinstance(factor, Real) and 0 <= factor <= MAX_FACTOR):
                problem = f"'{name}' cannot be multiplied by {factor}."
                raise InputError("scale", problem, f"Give a factor from 0 to {MAX_FACTOR:,.0f}.")
        return {known.spelling(n, "scale", "a source or a boundary"): f for n, f in scale.items()}


class WaterbodyResults(WaterbodyTables):
    """The results of `Waterbody.run`.

    Each table is a DataFrame with the columns of the CSV file of the same name, and is computed
    when it is first used. A time of `inf` days means never.

    Attributes
    ----------
    waterbody
        The waterbody that was run.
    reduction_pct
        The reduction that was given to `run`, or None.
    scale
        The factors that were given to `run`.
    provenance
        The `warnings`, the `synthetic` labels, and the `inputs` that were read, with their SHA-256.
    """

    waterbody: Waterbody

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        report: bool = False,
        word: bool = False,
        word_template: str | os.PathLike[str] | None = None,
    ) -> None:
        """Write the files of `stpm waterbody`: each table that has rows, and run.json.

        Parameters
        ----------
        folder
            The output folder, which is created if needed. Earlier results in it are replaced, but a
            file that stpm did not write, or that has been edited since, never is.
        report
            Also write report.html, report.xlsx and figures/.
        word
            Write the report, and report.docx with it.
        word_template
            A .docx or .dotx file whose styles, headers and footers report.docx takes.
            It implies `word`.
        """
        files = ReportFiles.asked(report, word, word_template)
        settings = {
            "waterbody": self.waterbody.settings.model_dump(mode="json", exclude_none=True),
            "reduction_pct": self.reduction_pct,
            "scale": dict(self.scale),
        }
        tables = {name: table for name in TABLES if len(table := getattr(self, name))}
        provenance, inputs = self.provenance, self.waterbody.path.parent
        with writing_results(folder, "waterbody", tables, provenance, settings, inputs) as stage:
            if files:
                from tributaries.report import write
                from tributaries.waterbody.report import build_report

                write(build_report(self), stage, files)

    def _repr_html_(self) -> str:
        from tributaries.report import Note, fragment
        from tributaries.waterbody.exhibits import headline_tables

        labels = [Note(label) for label in self.provenance.synthetic]
        return fragment([*labels, *headline_tables(self)])
