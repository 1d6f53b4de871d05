"""Writes a report's page, workbook, figures and Word file, and closes it with what it rests on."""

from dataclasses import replace
from pathlib import Path

from stpm import __version__
from stpm.support.provenance import recording, replay
from tributaries.output.record import input_hashes
from tributaries.report.document import Block, Chart, Column, Report, Section, Table, walk
from tributaries.report.files import ReportFiles
from tributaries.report.names import Names
from tributaries.report.page import Image, page


def write(report: Report, folder: Path, files: ReportFiles | None = None) -> None:
    """Write the `files`, by default all but report.docx, into a folder: normally a staged one."""
    # Imported here so that showing a table in a notebook loads neither.
    from tributaries.report.figures import pngs
    from tributaries.report.workbook import write_workbook

    charts = [block for block in walk(report.sections) if isinstance(block, Chart)]
    mark = report.provenance.mark
    names, images = Names(), {}
    (folder / "figures" if charts else folder).mkdir(parents=True, exist_ok=True)
    with recording() as provenance:  # drawing may raise warnings, and the record comes after it
        replay(report.provenance)
        if files and files.word:
            from tributaries.report.word.template import empty_document

            document = empty_document(files.template)
        for chart, content in zip(charts, pngs(charts, mark=mark), strict=True):
            images[chart] = Image(f"{names.slug(chart.name)}.png", content)
            (folder / "figures" / images[chart].file_name).write_bytes(content)
    report = replace(report, provenance=provenance)
    report = replace(report, sections=[*report.sections, _record(report)])
    (folder / "report.html").write_text(page(report, images), "utf-8", newline="\n")
    write_workbook(report, folder / "report.xlsx")
    if files and files.word:
        from tributaries.report.word.body import write_word

        write_word(report, images, document, folder / "report.docx")


def _record(report: Report) -> Section:
    hashes = input_hashes(report.provenance, report.folder)
    inputs: list[Block] = [f"Written by stpm {__version__}."]
    if hashes:
        columns = [Column("File"), Column("SHA-256", "code")]
        inputs.append(Table("Input files", columns, sorted(hashes.items()), sheet="Inputs"))
    warnings: Block = "The run raised no warnings."
    if report.provenance.warnings:
        rows = [[warning] for warning in report.provenance.warnings]
        warnings = Table("Warnings raised by the run", [Column("Warning")], rows, sheet="Warnings")
    return Section(
        "Record of the run",
        [Section("Version and inputs", inputs), Section("Warnings", [warnings], anchor="warnings")],
    )
