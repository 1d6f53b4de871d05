"""The empty document that a report fills: stpm's own, or an agency's template."""

import io
import re
import zipfile
import zlib
from copy import deepcopy
from pathlib import Path
from typing import Any

import docx
from docx.document import Document
from docx.opc.constants import CONTENT_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches

from stpm.support.errors import InputError
from stpm.support.provenance import warn

MOST_TEMPLATE_MB = 200
"""Once it is unzipped."""
_TYPES = "[Content_Types].xml"
_TEMPLATE_MAIN = CONTENT_TYPE.WML_DOCUMENT_MAIN.replace("document.main", "template.main")
_OLE = b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Open it in Word, and save it as a Word Document (.docx) or a Word Template (.dotx)."
# A part that is missing is a KeyError, and XML that cannot be parsed is a SyntaxError.
_DAMAGED = (zipfile.BadZipFile, zlib.error, KeyError, ValueError, SyntaxError, AttributeError)
_MARGINS = ("top_margin", "bottom_margin", "left_margin", "right_margin")


def empty_document(template: Path | None) -> Document:
    """Return the document to fill, with a warning if the template's body is left out."""
    if template is None:
        return _blank_document()
    document, has_body = open_template(template)
    if has_body:
        warn(
            f"{template.name}: report.docx takes this template's styles, page setup, headers and "
            "footers. Its body text, including any cover page, is left out."
        )
    return document


def _blank_document() -> Document:
    """Return a US Letter document with one-inch margins and no styles."""
    document = docx.Document()
    for style in list(document.styles):
        style.delete()
    document.part.numbering_part.element[:] = []
    package = document.part.package
    for owner in (package, document.part):
        for key, link in list(owner.rels.items()):
            if link.reltype.endswith(("thumbnail", "stylesWithEffects", "customXml")):
                del owner.rels[key]
    for setting in document.settings.element.xpath("w:compat/*[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")  # or Word opens the file in Compatibility Mode
    document.core_properties.author = document.core_properties.comments = ""
    for margin in _MARGINS:
        setattr(document.sections[0], margin, Inches(1))
    _empty(document)
    return document


def open_template(path: Path) -> tuple[Document, bool]:
    """Return a .docx or .dotx with its body removed, and whether that held anything."""
    try:
        document = docx.Document(_as_document(path))
        has_body = bool(document.element.xpath("w:body//w:t[normalize-space()] | .//w:drawing"))
        _empty(document)
    except InputError:
        raise
    except OSError as error:
        problem = f"the Word template cannot be read ({error.strerror or error})."
        raise InputError(str(path), problem, "Give the path of a .docx or .dotx file.") from error
    except _DAMAGED as error:
        problem = "this is not a Word file that can serve as a template, or it is damaged."
        raise InputError(str(path), problem, _SAVE_AS) from error
    return document, has_body


def _as_document(path: Path) -> io.BytesIO:
    """Return the file with a template's type changed to a document's, as python-docx needs."""
    with path.open("rb") as stream:
        if stream.read(len(_OLE)) == _OLE:
            problem = "this is a Word 97-2003 file, or it is protected by a password."
            raise InputError(str(path), problem, f"{_SAVE_AS} Leave off any password.")
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(copy, "w") as target:
        if sum(each.file_size for each in source.infolist()) > MOST_TEMPLATE_MB * 1e6:
            problem = f"the template holds more than the limit of {MOST_TEMPLATE_MB} MB."
            raise InputError(str(path), problem, "Delete its body text and pictures.")
        types = source.read(_TYPES)
        if re.search(rb"ms-word\.\w+\.macroEnabled", types):
            raise InputError(str(path), "a template with macros cannot be used.", _SAVE_AS)
        target.writestr(
            _TYPES, types.replace(_TEMPLATE_MAIN.encode(), CONTENT_TYPE.WML_DOCUMENT_MAIN.encode())
        )
        for name in sorted(set(source.namelist()) - {_TYPES}):
            target.writestr(name, source.read(name))
    return copy


def _empty(document: Document) -> None:
    """Remove the body and the pictures and comments that only it used. Keep one section."""
    body, links = document.element.body, document.part.rels
    setup = _main_section(body.xpath(".//w:sectPr[not(parent::w:sectPrChange)]"))
    used_by = "descendant::*/@r:id | descendant::*/@r:embed | descendant::*/@r:link"
    used = set(body.xpath(used_by))
    body[:] = [setup]
    unused = used - set(body.xpath(used_by))
    for key, link in list(links.items()):
        if key in unused or "/comments" in link.reltype:
            del links[key]
    section = document.sections[0]
    if not (section.page_width and section.page_height):
        section.page_width, section.page_height = Inches(8.5), Inches(11)
    for margin in _MARGINS:
        if getattr(section, margin) is None:
            setattr(section, margin, Inches(1))


def _main_section(sections: list[Any]) -> Any:
    """Return the setup of the last portrait section, since a cover page comes first."""
    portrait = [each for each in sections if not each.xpath("w:pgSz[@w:orient='landscape']")]
    if not sections:
        return OxmlElement("w:sectPr")
    chosen = (portrait or sections)[-1]
    references = "w:headerReference | w:footerReference"
    # A section that is linked to the previous one names no header of its own.
    inherited = {
        (reference.tag, reference.get(qn("w:type"))): reference
        for section in sections[: sections.index(chosen) + 1]
        for reference in section.xpath(references)
    }
    setup = deepcopy(chosen)
    for each in setup.xpath(f"{references} | w:cols | w:type | w:vAlign | w:sectPrChange"):
        setup.remove(each)
    setup[:0] = map(deepcopy, inherited.values())
    return setup
