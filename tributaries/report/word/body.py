"""Fills a document with a report's text, tables and figures, and saves it."""

import io
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from docx.document import Document
from docx.enum.section import WD_ORIENTATION
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import qn
from docx.section import Section as PageSetup

from tributaries.plots.style import PAGE_WIDTH_IN
from tributaries.report.cells import column_groups, printable
from tributaries.report.document import Block, Chart, Report, Section, Table, numbering, walk
from tributaries.report.page import Image, environment
from tributaries.report.word.layout import DIGIT_EM, GAP_PT, Panel, Paper, panels
from tributaries.report.word.styles import add_styles, size_pt

# The settings that Word's schema puts after w:updateFields.
_LATER_SETTINGS = (
    "hdrShapeDefaults footnotePr endnotePr compat docVars rsids mathPr attachedSchema "
    "themeFontLang clrSchemeMapping doNotIncludeSubdocsInStats doNotAutoCompressPictures "
    "forceUpgrade captions readModeInkLockDown smartTagType schemaLibrary shapeDefaults "
    "doNotEmbedSmartTags decimalSymbol listSeparator"
)


class Heading(NamedTuple):
    section: Section
    level: int


class Pages(NamedTuple):
    """A run of pages that are all upright, or all turned to landscape."""

    turned: bool
    items: list[Block | Heading | Panel]


def write_word(
    report: Report, images: Mapping[Chart, Image], document: Document, path: Path
) -> None:
    """Fill an empty document from `tributaries.report.word.template`, and save it."""
    upright_pt, turned_pt = _text_widths_pt(document.sections[0])
    styles = add_styles(document, round(20 * upright_pt))
    usual, small = (size_pt(document, styles[name]) for name in ("TableText", "TableTextSmall"))
    papers = [Paper(upright_pt, usual), Paper(upright_pt, small, small=True)]
    if turned_pt > upright_pt:
        papers += [Paper(turned_pt, usual, turned=True), Paper(turned_pt, small, True, True)]
    items = list(_flattened(report.sections, papers))
    runs = _runs(items)
    sections = [block for block in walk(report.sections) if isinstance(block, Section)]
    marks = {section: number for number, section in enumerate(sections, 1)}
    body = _rendered(
        "word-body.xml",
        report=report,
        runs=runs,
        listed=[item for item in items if isinstance(item, Heading) and item.level <= 2],
        styles=styles,
        numbers=numbering(report.sections),
        marks=marks,
        anchors={section.anchor: marks[section] for section in sections},
        pictures=_add_pictures(document, images),
        picture_scale=min(1, upright_pt / 72 / PAGE_WIDTH_IN),
        page_width_in=PAGE_WIDTH_IN,
        column_groups=column_groups,
        digit_em=DIGIT_EM,
        gap_pt=GAP_PT,
    )
    _complete_footers(document, styles, mark=report.provenance.mark)
    setup = document.element.body.sectPr
    for at, (stand_in, run) in enumerate(zip(body.xpath(".//w:sectPr"), runs, strict=True)):
        stand_in[:] = _page_setup(document, setup, turned=run.turned, is_first=at == 0)
    document.element.body[:] = body
    _ask_for_page_numbers(document)
    properties = document.core_properties
    properties.title, properties.language = printable(report.title)[:255], "en-US"
    properties.created = properties.modified = datetime(2000, 1, 1)  # as for the workbook
    _save(document, path)


def _rendered(template: str, **values: object) -> Any:
    return parse_xml(printable(environment().get_template(template).render(values)))


def _text_widths_pt(setup: PageSetup) -> tuple[float, float]:
    """Return the width between the margins, and that of the same page turned on its side."""
    margins = (setup.left_margin or 0) + (setup.right_margin or 0) + (setup.gutter or 0)
    width, height = (each or 0 for each in (setup.page_width, setup.page_height))
    return (width - margins) / 12_700, (height - margins) / 12_700


def _flattened(
    blocks: Sequence[Block], papers: Sequence[Paper], level: int = 1
) -> Iterator[Block | Heading | Panel]:
    for block in blocks:
        if isinstance(block, Section):
            yield Heading(block, level)
            yield from _flattened(block.blocks, papers, level + 1)
        elif isinstance(block, Table):
            yield from panels(block, papers)
        else:
            yield block


def _runs(items: Sequence[Block | Heading | Panel]) -> list[Pages]:
    """Divide the report where the page turns. A heading goes with what follows it."""
    runs, headings = [Pages(False, [])], []
    for item in items:
        if isinstance(item, Heading):
            headings.append(item)
            continue
        turned = isinstance(item, Panel) and item.paper.turned
        if turned != runs[-1].turned:
            runs.append(Pages(turned, []))
        runs[-1].items.extend([*headings, item])
        headings = []
    runs[-1].items.extend(headings)
    return runs


def _page_setup(document: Document, setup: Any, *, turned: bool, is_first: bool) -> Any:
    page = PageSetup(copy := deepcopy(setup), document.part)
    if turned:
        page.orientation = WD_ORIENTATION.LANDSCAPE
        page.page_width, page.page_height = page.page_height, page.page_width
    if not is_first:
        page.different_first_page_header_footer = False
        for numbers in copy.xpath("w:pgNumType[@w:start]"):
            del numbers.attrib[qn("w:start")]
    return copy


def _add_pictures(document: Document, images: Mapping[Chart, Image]) -> dict[Chart, str]:
    """Return each figure's id. python-docx's own way hashes every picture for each new one."""
    main, ids = document.part, {}
    for chart, image in images.items():
        name = PackURI(f"/word/media/figure-{image.file_name}")
        part = Part(name, CONTENT_TYPE.PNG, image.png, main.package)
        ids[chart] = main.relate_to(part, RELATIONSHIP_TYPE.IMAGE)
    return ids


def _complete_footers(document: Document, styles: Mapping[str, str], *, mark: str) -> None:
    """Give every page a number, unless the template does, and any `mark` of the inputs."""
    setup = document.sections[0]
    kinds = [(setup.header, setup.footer, True)]
    if document.settings.odd_and_even_pages_header_footer:
        kinds.append((setup.even_page_header, setup.even_page_footer, True))
    if setup.different_first_page_header_footer:
        kinds.append((setup.first_page_header, setup.first_page_footer, False))
    for header, footer, is_numbered in kinds:
        is_new = footer.is_linked_to_previous
        content = footer.part.element
        margins = [content] if header.is_linked_to_previous else [content, header.part.element]
        fields = [each.xpath(".//w:instrText/text() | .//w:fldSimple/@w:instr") for each in margins]
        has_number = any("PAGE" in field.upper().split() for found in fields for field in found)
        added = _rendered(
            "word-footer.xml",
            styles=styles,
            mark=mark,
            number=is_numbered and not has_number,
        )
        # An earlier report may be the template, and its label must not carry over.
        for label in content.xpath(".//w:p[w:pPr/w:pStyle]"):
            if label.style == styles["SyntheticLabel"]:
                label.getparent().remove(label)
        if is_new and len(added):
            content[:] = []
        content.extend(added)
        if not len(content):
            content.append(OxmlElement("w:p"))


def _ask_for_page_numbers(document: Document) -> None:
    """Have Word update the contents on opening: only it knows where the pages will break."""
    settings = document.settings.element
    for earlier in settings.xpath("w:updateFields"):
        settings.remove(earlier)
    names = [each.tag.rpartition("}")[2] for each in settings if isinstance(each.tag, str)]
    at = next((at for at, name in enumerate(names) if name in _LATER_SETTINGS.split()), len(names))
    settings.insert(at, OxmlElement("w:updateFields", {qn("w:val"): "true"}))


def _save(document: Document, path: Path) -> None:
    """Save with no time stamps in the archive, so that the file is the same from run to run."""
    document.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            method = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            target.writestr(zipfile.ZipInfo(name), source.read(name), method)
