"""The styles that a report uses. A template's own come first, and stpm adds any that it lacks."""

from typing import Any

from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.parts.numbering import NumberingPart

from tributaries.report.page import environment

_VALUE, _ID = qn("w:val"), qn("w:styleId")


def add_styles(document: Document, width_twips: int) -> dict[str, str]:
    """Add the missing styles, and return the document's id for each id of word-styles.xml.

    Styles are matched by name, because their ids change with the language of Word.
    """
    held = document.styles.element
    source = environment().get_template("word-styles.xml").render(width=width_twips)
    defaults, bullets, *ours = parse_xml(source)
    if not held.xpath("w:style"):
        held[:] = [defaults, *held.xpath("w:latentStyles")]
    theirs = {_key(style): style.get(_ID) for style in held.xpath("w:style[w:name]")}
    taken = {each.casefold() for each in held.xpath("w:style/@w:styleId")}
    ids = {
        own: theirs.get(_key(style)) or own + "Stpm" * (own.casefold() in taken)
        for style in ours
        if (own := style.get(_ID))
    }
    for style in ours:
        if _key(style) in theirs:
            continue
        style.set(_ID, ids[style.get(_ID)])
        for other in style.xpath("w:basedOn | w:next"):
            other.set(_VALUE, ids[other.get(_VALUE)])
        for number in style.xpath(".//w:numId"):
            number.set(_VALUE, str(_add_list(document, bullets)))
        held.append(style)
    return ids


def size_pt(document: Document, style_id: str) -> float:
    """Return the size of a style's text, which it may inherit."""
    held = document.styles.element
    style = held.get_by_id(style_id)
    for _ in range(len(held)):  # bounded, in case the styles are based on one another in a circle
        if style is None or (sizes := style.xpath("w:rPr/w:sz/@w:val")):
            break
        style = style.base_style
    if style is None:
        sizes = held.xpath("w:docDefaults//w:sz/@w:val")
    return int(sizes[0]) / 2 if sizes and sizes[0].isdigit() else 10


def _key(style: Any) -> tuple[str, str]:
    return style.get(qn("w:type"), "paragraph"), style.name_val.casefold()


def _add_list(document: Document, definition: Any) -> int:
    """Add the definition of a bulleted list, and return the number that a style knows it by."""
    main = document.part
    if not any(link.reltype == RELATIONSHIP_TYPE.NUMBERING for link in main.rels.values()):
        empty = parse_xml(f"<w:numbering {nsdecls('w')}/>")
        name = PackURI("/word/numbering.xml")
        part = NumberingPart(name, CONTENT_TYPE.WML_NUMBERING, empty, main.package)
        main.relate_to(part, RELATIONSHIP_TYPE.NUMBERING)
    lists = main.numbering_part.element
    free = 1 + max(map(int, lists.xpath("w:abstractNum/@w:abstractNumId")), default=0)
    definition.set(qn("w:abstractNumId"), str(free))
    lists.insert(len(lists.xpath("w:numPicBullet | w:abstractNum")), definition)
    return int(lists.add_num(free).numId)
