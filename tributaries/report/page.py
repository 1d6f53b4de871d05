"""report.html: one file with no script and no outside reference."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from stpm import __version__
from tributaries.report.cells import aligned_rows, column_groups, printable
from tributaries.report.document import Block, Chart, Report, Section, numbering, walk
from tributaries.report.names import Names

if TYPE_CHECKING:
    from jinja2 import Environment

MOST_PAGE_ROWS = 20_000
"""A longer table loses rows before its last on the page, and says so. The workbook has them all."""


class Image(NamedTuple):
    file_name: str
    png: bytes


def page(report: Report, images: Mapping[Chart, Image]) -> str:
    return _render("report.html", report.sections, report=report, images=images)


def fragment(blocks: Sequence[Block]) -> str:
    """Return HTML for a notebook's cell, from blocks other than charts."""
    return _render("fragment.html", blocks, report=None, images={})


def _render(template: str, blocks: Sequence[Block], **values: object) -> str:
    sections = [block for block in walk(blocks) if isinstance(block, Section)]
    names = Names("top", "contents", *(section.anchor for section in sections))
    anchors = {section: section.anchor or names.slug(section.title) for section in sections}
    values |= {"blocks": blocks, "anchors": anchors, "numbers": numbering(blocks)}
    return printable(environment().get_template(template).render(values))


@cache
def environment() -> "Environment":
    """Return the templates of the page and the Word file, which escape every string."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader("tributaries.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        version=__version__,
        page_rows=lambda table: aligned_rows(table, MOST_PAGE_ROWS),
        groups=lambda table: column_groups(table.columns),
        kind=lambda thing: type(thing).__name__,
        base64=lambda content: base64.b64encode(content).decode(),
    )
    return templates
