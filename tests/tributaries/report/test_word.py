import io
import zipfile

import docx
import pandas as pd
import pytest
from docx.enum.section import WD_ORIENTATION, WD_SECTION
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt
from PIL import Image

from stpm import InputError, InputWarning
from stpm.support.provenance import Provenance
from tests.studies import write_study
from tests.tributaries.report.reading import (
    W,
    WordFile,
    assert_columns,
    fields,
    text_of,
    values,
    word_like_page,
)
from tributaries import load_study
from tributaries.report import Bullets, Chart, Column, Link, Report, Section, Table, Total, write
from tributaries.report.files import ReportFiles

LOADS = Table("Loads", [Column("Stream"), Column("Load", "number", "lb")], [["Alder", 1.5]])
SYNTHETIC = Provenance(synthetic=["Made-up rain."])
LABEL = "Rests on synthetic or illustrative inputs"


def written(folder, *blocks, template=None, provenance=None, title="Title"):
    report = Report(title, [Section("Summary", blocks)], provenance or Provenance(), folder)
    write(report, folder, ReportFiles(True, template))
    return WordFile(folder)


def wide(count):
    columns = [Column("Stream"), *(Column(f"C{n}", "number") for n in range(count))]
    return Table("Wide", columns, [Total(["All", *(1_000_000 + n for n in range(count))])])


def rezipped(source, target, change):
    """Copy a Word file, with `change(name, content)` for each part, or without it if None."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            if (content := change(name, old.read(name))) is not None:
                new.writestr(name, content)
    return target


def png():
    Image.new("RGB", (4, 4)).save(stream := io.BytesIO(), "png")
    return stream


@pytest.fixture
def agency(tmp_path):
    """A cover page, a body that takes its header from the cover, and a landscape appendix."""
    document = docx.Document()
    document.styles["Heading 1"].font.name = "Georgia"
    document.styles["Heading 1"].element.styleId = "berschrift1"  # as German Word saves it
    for name in ("Caption", "List Bullet", "Title"):
        document.styles[name].delete()
    document.sections[0].header.paragraphs[0].text = "County Stormwater"
    document.sections[0].header.paragraphs[0].add_run().add_picture(png())
    document.sections[0].footer.paragraphs[0].text = "Draft"
    cover = document.add_paragraph("Type the title here")
    document.add_comment(cover.runs[0], "A private remark")
    body = document.add_section(WD_SECTION.NEW_PAGE)
    body.left_margin = body.right_margin = Inches(1.5)
    appendix = document.add_section(WD_SECTION.NEW_PAGE)
    appendix.orientation = WD_ORIENTATION.LANDSCAPE
    appendix.page_width, appendix.page_height = Inches(11), Inches(8.5)
    document.save(path := tmp_path / "agency.docx")
    return path


def test_a_studys_tables_equal_the_csv(demo, varied_report):
    word_like_page(varied_report)
    word = word_like_page(demo)
    columns = {"Tributary": "tributary", "Reduction (%)": "reduction_pct"}
    columns |= {f"{name} (lb/yr)": name.lower() for name in ("Baseline", "WLA", "LA", "TMDL")}
    assert_columns(word.table("TMDL and reduction"), pd.read_csv(demo / "summary.csv"), columns)


def test_the_demo_is_a_real_word_document(demo):
    word, document = WordFile(demo), docx.Document(demo / "report.docx")
    section = document.sections[0]
    assert (section.page_width.inches, section.page_height.inches) == (8.5, 11)
    assert word.styled("heading 1")[0] == word.styled("toc 1")[0] == "Summary"
    assert word.styled("toc 2") == word.styled("heading 2")
    assert "Piney Branch" in word.styled("toc 2")
    codes, figures = fields(word.body), len(list((demo / "figures").iterdir()))
    assert codes[0].startswith('TOC \\o "1-2"')
    assert codes.count("SEQ Table \\* ARABIC") == len(document.tables)
    assert codes.count("SEQ Figure \\* ARABIC") == len(document.inline_shapes) == figures
    captions = [each for each in word.styled("caption") if each.startswith("Figure")]
    described = enumerate(document.element.xpath("//wp:docPr/@descr"), 1)
    assert [f"Figure {number}. {text}" for number, text in described] == captions
    pictures = {part for name, part in word.parts.items() if name.endswith(".png")}
    assert pictures == {path.read_bytes() for path in (demo / "figures").iterdir()}
    assert set(values(word.body, "hyperlink", "anchor")) <= set(
        values(word.body, "bookmarkStart", "name")
    )
    (footer,) = word.margins("footer")
    assert "PAGE" in fields(footer)
    assert LABEL in text_of(footer)


def test_labels_and_warnings_show(tmp_path):
    word = written(tmp_path, provenance=Provenance(warnings=["Look."], synthetic=["Made-up rain."]))
    assert "Made-up rain." in word.styled("Report Note")
    assert "This run raised 1 warning" in text_of(word.body)
    assert word.table("Warnings").rows == [["Look."]]
    assert "synthetic" not in text_of(written(tmp_path).margins("footer")[0])


def test_text_stays_text(tmp_path, no_drawing):
    name = '</w:t>&amp; "{ PAGE }" {{ 1 }} ]]>  two\tcells\nlines \x00\x0b\x1b\ud800' + "x" * 300
    shown = name.translate(dict.fromkeys([0, 0xB, 0x1B, 0xD800], "\ufffd"))
    table = Table(name, [Column(name, group=name)], [[name], [Link(name, "a")]], note=name)
    blocks = [name, Bullets([name]), table, Chart(name, print, name)]
    word = written(tmp_path, Section(name, blocks, anchor="a"), title=name)
    for style in ("Title", "heading 2", "toc 2", "List Bullet", "Table Note"):
        assert word.styled(style)[0] == shown
    assert word.tables[0].rows == [[shown], [shown]]
    assert {code.split()[0] for code in fields(word.body)} == {"TOC", "SEQ"}


@pytest.mark.parametrize(
    ("count", "style", "pages"),
    [
        (4, "Table Text", [None]),
        (9, "Table Text Small", [None]),
        (10, "Table Text", [None, "landscape", None]),
    ],
)
def test_a_wide_table_gets_smaller_text_and_then_a_turned_page(tmp_path, count, style, pages):
    word = written(tmp_path, "First.", wide(count))
    assert "1,000,000" in word.styled(style)
    assert values(word.body, "pgSz", "orient") == pages
    # In 8-point Calibri, 1,000,000 is 32 points wide, and a cell's margins take 7.5.
    assert min(map(int, values(word.body, "gridCol", "w")[1:])) > 20 * 40


def test_a_table_too_wide_for_any_page_goes_on_in_parts(tmp_path):
    parts = written(tmp_path, wide(30)).tables
    assert [part.caption for part in parts] == ["Table 1. Wide", *["Table 1, continued"] * 2]
    assert {part.rows[0][0] for part in parts} == {"All"}
    cells = [cell for part in parts for cell in part.rows[0][1:]]
    assert cells == [f"1,000,{n:03}" for n in range(30)]


def test_a_long_table_says_that_it_is_cut_short(tmp_path, monkeypatch):
    monkeypatch.setattr("tributaries.report.word.layout.MOST_WORD_ROWS", 2)
    word = written(tmp_path, Table("Long", [Column("n")], [["a"], ["b"], Total(["Total"])]))
    assert word.table("Long").rows == [["a"], ["Total"]]
    assert "shows 2 of 3 rows" in text_of(word.body)


@pytest.mark.parametrize("suffix", [".docx", ".dotx"])
def test_a_template_gives_its_styles_header_and_footer_but_not_its_text(tmp_path, agency, suffix):
    kind = b"template.main" if suffix == ".dotx" else b"document.main"
    template = rezipped(
        agency, tmp_path / f"t{suffix}", lambda _, part: part.replace(b"document.main", kind)
    )
    chart = Chart("Flow", lambda ax: None, "flow")
    with pytest.warns(InputWarning, match="body text, including any cover page, is left out"):
        word = written(tmp_path, LOADS, chart, wide(11), template=template, provenance=SYNTHETIC)
    document = docx.Document(tmp_path / "report.docx")
    summary = next(each for each in document.paragraphs if each.text == "Summary")
    assert (summary.style.style_id, summary.style.font.name) == ("berschrift1", "Georgia")
    assert word.styled("caption")[0] == "Table 1. Loads"
    assert "left out" in word.table("Warnings").rows[0][0]
    assert not any(b"Type the title" in part or b"remark" in part for part in word.parts.values())
    assert [each.page_width.inches for each in document.sections] == [8.5, 11, 8.5]
    assert document.inline_shapes[0].width == Inches(5.5)
    for section in document.sections:
        assert section.header.paragraphs[0].text == "County Stormwater"
        assert [each.text for each in section.footer.paragraphs] == ["Draft", LABEL, "Page 1 of 1"]
    assert "word/media/image1.png" in word.parts


def test_a_template_may_lack_every_style_and_list(tmp_path):
    document = docx.Document()
    for style in list(document.styles):
        style.delete()
    document.styles.add_style("Table Text", 1).font.size = Pt(14)
    document.part.drop_rel(next(k for k, v in document.part.rels.items() if "numb" in v.reltype))
    document.element.body[:] = []
    document.save(tmp_path / "bare.docx")
    word = written(tmp_path, Bullets(["One"]), LOADS, wide(8), template=tmp_path / "bare.docx")
    styles = word.xml("word/styles.xml")
    used = [*values(word.body, "pStyle"), *values(word.body, "tblStyle")]
    assert {*used, *values(styles, "basedOn")} <= set(values(styles, "style", "styleId"))
    assert values(styles, "numId") == values(word.xml("word/numbering.xml"), "num", "numId")
    assert "1,000,000" in word.styled("Table Text Small")  # it would fit at 9 points, but not 14
    assert values(word.body, "pgSz", "w") == ["12240"]


def test_every_kind_of_page_is_labeled_and_numbered_once(tmp_path):
    document = docx.Document()
    document.settings.odd_and_even_pages_header_footer = True
    section = document.sections[0]
    section.different_first_page_header_footer = True
    number = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE \\* MERGEFORMAT"})
    section.header.part.element[0].append(number)
    document.save(tmp_path / "t.docx")
    written(tmp_path, template=tmp_path / "t.docx", provenance=SYNTHETIC)
    (section,) = docx.Document(tmp_path / "report.docx").sections
    footers = [section.first_page_footer, section.footer, section.even_page_footer]
    texts = [[each.text for each in footer.paragraphs] for footer in footers]
    assert texts == [[LABEL], [LABEL], [LABEL, "Page 1 of 1"]]


def test_an_earlier_report_serves_as_a_template_and_leaves_nothing_behind(tmp_path, no_drawing):
    written(tmp_path / "a", Chart("", print, "flow"), provenance=SYNTHETIC)
    word = written(tmp_path / "b", LOADS, template=tmp_path / "a/report.docx")
    assert [text_of(each) for each in word.margins("footer")] == ["Page 1 of 1"]
    assert not [name for name in word.parts if "media" in name]
    assert len(word.xml("word/settings.xml").findall(f"{W}updateFields")) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (None, "cannot be read"),
        (b"", "not a Word file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Word 97-2003"),
        (lambda name, part: part[:99] if name == "word/styles.xml" else part, "damaged"),
        (lambda name, part: None if name == "word/document.xml" else part, "damaged"),
        (lambda _, part: part.replace(b"wordprocessingml.document", b"spreadsheetml.sheet"), "not"),
        (
            lambda _, part: part.replace(
                b"openxmlformats-officedocument.wordprocessingml.document",
                b"ms-word.document.macroEnabled",
            ),
            "macros",
        ),
    ],
)
def test_a_bad_template_is_refused_before_the_run(stpm, tmp_path, agency, change, message):
    path, out = tmp_path / "bad.docx", tmp_path / "out"
    if isinstance(change, bytes):
        path.write_bytes(change)
    elif change:
        rezipped(agency, path, change)
    said = stpm("run", "no-study.toml", "--out", out, "--word-template", path, status=2)
    assert "bad.docx: " in said
    assert message in said
    assert not out.exists()


def test_the_word_file_comes_and_goes_with_the_other_results(tmp_path, monkeypatch, no_drawing):
    results, out = load_study(write_study(tmp_path)).run(), tmp_path / "out"
    results.write(out, word=True)
    before = {path: path.read_bytes() for path in out.rglob("*.*")}
    with monkeypatch.context() as patch:
        patch.setattr("tributaries.report.word.body._save", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            results.write(out, word=True, tributaries="Alder")
    assert {path: path.read_bytes() for path in out.rglob("*.*")} == before
    results.write(out)
    assert not (out / "report.docx").exists()
    results.write(out, word=True)
    assert (out / "report.docx").read_bytes() == before[out / "report.docx"]

    (out / "report.docx").write_bytes(b"a week of edits")
    with pytest.raises(InputError, match=r"would replace 'report\.docx'"):
        results.write(out, word=True)
    assert (out / "report.docx").read_bytes() == b"a week of edits"
    with pytest.raises(InputError, match="word_template"):
        results.write(out, word="agency.dotx")


def test_a_caption_stands_clear_of_the_table_above_it(tmp_path):
    docx.Document().save(template := tmp_path / "agency.docx")  # no space above its captions
    second = Table("More", LOADS.columns, LOADS.rows)
    word = written(tmp_path, LOADS, second, template=template)
    (caption,) = [p for p in word.body.iter(f"{W}p") if text_of(p) == "Table 2. More"]
    assert values(caption, "spacing", "before") == ["240"]
