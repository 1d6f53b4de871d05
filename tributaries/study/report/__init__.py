"""The report on a study: the answer first, then the evidence, each tributary and the method."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from stpm.model import ModelResults
from stpm.support.errors import InputError, counted
from stpm.support.provenance import recording, replay, spelled_out, warn
from tributaries import report
from tributaries.output.formats import long_period
from tributaries.report import Block, Note, Report, Section
from tributaries.report.files import ReportFiles
from tributaries.report.names import Names
from tributaries.study.loaded import LoadedStudy
from tributaries.study.outlets import outlet_loads
from tributaries.study.report.calibration import calibration_appendix
from tributaries.study.report.conditions import conditions_sections
from tributaries.study.report.method import method_section
from tributaries.study.report.observed import observed_sections
from tributaries.study.report.subject import Subject
from tributaries.study.report.summary import allocation_totals, summary_sections
from tributaries.study.report.tributary import tributary_sections
from tributaries.study.report.uncertainty import uncertainty_sections

if TYPE_CHECKING:
    from tributaries.plots.watersheds import Watersheds

DEFAULT_SECTIONS = 100
DEFAULT_SECTION_PAIRS = 1_000
"""With more than ten pollutants, fewer tributaries get a section, to stay within this."""
MAX_PAIRS = 50_000
"""Of tributaries times pollutants."""
_NOTEBOOK_ROWS = 20


def write_report(
    study: LoadedStudy,
    results: ModelResults,
    folder: Path,
    files: ReportFiles,
    *,
    tributaries: Sequence[str] | None = None,
) -> None:
    """Write the report's `files`. `tributaries` get a section each."""
    if (pairs := len(results.summary)) > MAX_PAIRS:
        raise InputError(
            study.path.name,
            f"a report would cover {pairs:,} pairs of tributary and pollutant, and the limit is "
            f"{MAX_PAIRS:,}.",
            "Run without the report, or split the study.",
        )
    with recording() as provenance:
        replay(results.provenance)
        chosen, choice = _chosen(results, tributaries)
        names = Names()
        anchors = {name: names.slug(f"tributary {name}") for name in chosen}
        layer = _watersheds(study)
        subjects = [
            Subject(study, results, each, anchors, layer) for each in study.model.modeled.values()
        ]
        sections = [
            *summary_sections(subjects),
            *conditions_sections(subjects),
            *observed_sections(subjects),
            *uncertainty_sections(subjects),
            Section("Tributaries", [*choice, *tributary_sections(subjects)], new_page=True),
            method_section(subjects),
            *calibration_appendix(study),
        ]
        allocations = " and TMDL allocations" * any(each.has_tmdl for each in subjects)
        subtitle = f"Baseline loads{allocations}, {long_period(study.model.start, study.model.end)}"
        document = Report(study.name, sections, provenance, study.path.parent, subtitle=subtitle)
        report.write(document, folder, files)


def notebook_summary(study: LoadedStudy, results: ModelResults) -> str:
    """Return the annual loads and allocations as HTML, with any synthetic label and warning."""
    provenance = results.provenance
    blocks: list[Block] = [Note(spelled_out(label)) for label in provenance.synthetic]
    blocks += [
        allocation_totals(Subject(study, results, each, {}, None), most_rows=_NOTEBOOK_ROWS)
        for each in study.model.modeled.values()
    ]
    blocks += [Note(f"Warning: {text}") for text in provenance.warnings[:_NOTEBOOK_ROWS]]
    if (more := len(provenance.warnings) - _NOTEBOOK_ROWS) > 0:
        blocks.append(f"results.provenance.warnings has {counted(more, 'more warning')}.")
    return report.fragment([Section(f"{study.name}, {study.model.period}", blocks)])


def _chosen(results: ModelResults, asked: Sequence[str] | None) -> tuple[list[str], list[Block]]:
    """Return the tributaries that get a section, and a note if that is not all of them."""
    every, pollutants = results.model.tributaries, list(results.model.modeled)
    most = max(1, min(DEFAULT_SECTIONS, DEFAULT_SECTION_PAIRS // len(pollutants)))
    if asked:
        chosen, why = list(asked), "as asked"
    else:
        loads = outlet_loads(results, results.model.modeled[pollutants[0]])
        highest = set(loads.nlargest(most, "baseline")["tributary"])
        chosen = [name for name in every if name in highest]
        why = f"those with the highest baseline {pollutants[0]} load"
        why += " at their outlets" * results.model.drainage.is_network
    if len(chosen) == len(every):
        return chosen, []
    text = (
        f"The report has a section for {len(chosen):,} of the {len(every):,} tributaries, {why}. "
        "Its summary covers them all."
    )
    if not asked:
        text += f" The default is at most {most}; name others with --tributary."
        warn(text)
    return chosen, [Note(text)]


def _watersheds(study: LoadedStudy) -> "Watersheds | None":
    if study.settings.watersheds is None:
        return None
    from tributaries.plots.watersheds import Watersheds

    return Watersheds.of(study)
