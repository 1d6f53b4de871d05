{% from "word-text.xml" import begin_field, end_field, field, run %}
{% set bold %}<w:b/>{% endset %}
{% set plain %}<w:b w:val="0"/>{% endset %}
{% set linked %}<w:rStyle w:val="{{ styles.Hyperlink }}"/>{% endset %}

{% macro paragraph(style, text, layout="") %}
<w:p><w:pPr><w:pStyle w:val="{{ styles[style] }}"/>{{ layout }}</w:pPr>{{ run(text) }}</w:p>
{% endmacro %}

{% macro bookmark(mark) %}_Toc9{{ "%08d"|format(mark) }}{% endmacro %}

{% macro link(anchor, text) %}
<w:hyperlink w:anchor="{{ bookmark(anchors[anchor]) }}">{{ run(text, linked) }}</w:hyperlink>
{% endmacro %}

{% macro caption(label, block, layout="") %}
<w:p><w:pPr><w:pStyle w:val="{{ styles.Caption }}"/>{{ layout }}</w:pPr>
{{ run(label ~ " ") }}{{ field("SEQ " ~ label ~ " \\* ARABIC", numbers[block]) }}{{ run(". " ~ block.caption) }}</w:p>
{% endmacro %}

{% macro table(panel, before) %}
{# A template's caption may have no space above it, and would then seem to be the last table's. #}
{% set layout %}<w:keepNext/>{% if kind(before) == "Panel" %}<w:spacing w:before="240"/>{% endif %}{% endset %}
{% set block = panel.table %}
{% set style = styles.TableTextSmall if panel.paper.small else styles.TableText %}
{% set spans = column_groups(panel.columns) %}
{% set widths, aligns = [], [] %}
{% for column in panel.columns %}
{% set align %}{% if column.numeric %}<w:jc w:val="right"/>{% elif not loop.first and loop.previtem.numeric %}<w:ind w:left="{{ 20 * gap_pt }}"/>{% endif %}{% endset %}
{{ aligns.append(align) or "" }}
{% endfor %}
{% for width in panel.widths_pt %}{{ widths.append((20 * width)|int) or "" }}{% endfor %}
{% if panel.is_first %}
{{ caption("Table", block, layout) }}
{% else %}
{{ paragraph("Caption", "Table %d, continued"|format(numbers[block]), layout) }}
{% endif %}
<w:tbl>
<w:tblPr>
<w:tblStyle w:val="{{ styles.ReportTable }}"/><w:tblW w:w="5000" w:type="pct"/>
<w:tblLook w:val="0620" w:firstRow="1" w:lastRow="0" w:firstColumn="0" w:lastColumn="0" w:noHBand="1" w:noVBand="1"/>
<w:tblCaption w:val="Table {{ numbers[block] }}"/><w:tblDescription w:val="{{ block.caption }}"/>
</w:tblPr>
<w:tblGrid>{% for width in widths %}<w:gridCol w:w="{{ width }}"/>{% endfor %}</w:tblGrid>
{% if spans|map("first")|select|list %}
<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>
{% for group, count in spans %}
<w:tc><w:tcPr><w:gridSpan w:val="{{ count }}"/><w:tcBorders><w:bottom w:val="nil"/></w:tcBorders><w:vAlign w:val="bottom"/></w:tcPr>
<w:p><w:pPr><w:pStyle w:val="{{ style }}"/><w:keepNext/>{% if group %}<w:pBdr><w:bottom w:val="single" w:sz="4" w:space="1" w:color="56606C"/></w:pBdr>{% endif %}<w:jc w:val="{{ 'center' if count > 1 else 'right' }}"/></w:pPr>{{ run(group, bold) }}</w:p></w:tc>
{% endfor %}
</w:tr>
{% endif %}
<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>
{% for column in panel.columns %}
<w:tc><w:tcPr><w:tcW w:w="{{ widths[loop.index0] }}" w:type="dxa"/>
<w:tcBorders>{% if spans|map("first")|select|list %}<w:top w:val="nil"/>{% endif %}<w:bottom w:val="single" w:sz="6" w:color="1C2430"/></w:tcBorders><w:vAlign w:val="bottom"/></w:tcPr>
<w:p><w:pPr><w:pStyle w:val="{{ style }}"/><w:keepNext/>{{ aligns[loop.index0] }}</w:pPr>
{{ run(column.title, bold) }}{% if column.shown_unit %}{{ run("\n(" ~ column.shown_unit ~ ")", plain) }}{% endif %}</w:p></w:tc>
{% endfor %}
</w:tr>
{% for row, cells in panel.rows %}
{% set sum = kind(row) in ("Total", "Subtotal") %}
{# A short table stays on one page. A long one leaves no row alone at either end. #}
{% set kept = (loop.length <= 16 or loop.first or loop.revindex <= 2) and (not loop.last or block.note) %}
<w:tr><w:trPr><w:cantSplit/></w:trPr>
{% for cell, pad in cells %}
<w:tc><w:tcPr><w:tcW w:w="{{ widths[loop.index0] }}" w:type="dxa"/>{% if kind(row) == "Total" %}<w:shd w:val="clear" w:color="auto" w:fill="EEF2F6"/>{% endif %}</w:tcPr>
<w:p><w:pPr><w:pStyle w:val="{{ style }}"/>{% if kept %}<w:keepNext/>{% endif %}
{% if pad %}<w:ind w:right="{{ (18 * pad * digit_em * panel.paper.text_pt)|int }}"/>{% endif %}
{{ aligns[loop.index0] }}</w:pPr>
{% if kind(row[loop.index0]) == "Link" %}{{ link(row[loop.index0].anchor, cell.text) }}{% else %}{{ run(cell.text, bold if sum else "") }}{% endif %}
</w:p></w:tc>
{% endfor %}
</w:tr>
{% endfor %}
</w:tbl>
{% if block.rows|length > panel.rows|length %}
{{ paragraph("TableNote", "This shows {:,} of {:,} rows. report.xlsx has them all.".format(panel.rows|length, block.rows|length)) }}
{% endif %}
{% if block.note and panel.is_last %}{{ paragraph("TableNote", block.note) }}{% endif %}
{% endmacro %}

{% macro figure(chart) %}
{% set size %}cx="{{ (914400 * picture_scale * page_width_in)|int }}" cy="{{ (914400 * picture_scale * chart.height_in)|int }}"{% endset %}
<w:p><w:pPr><w:pStyle w:val="{{ styles.Figure }}"/><w:keepNext/></w:pPr><w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0">
<wp:extent {{ size }}/>
{# The ids start high, clear of any picture in a template's header. #}
<wp:docPr id="{{ 100000 + numbers[chart] }}" name="Figure {{ numbers[chart] }}" descr="{{ chart.caption }}"/>
<wp:cNvGraphicFramePr><a:graphicFrameLocks noChangeAspect="1"/></wp:cNvGraphicFramePr>
<a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic>
<pic:nvPicPr><pic:cNvPr id="0" name="Figure {{ numbers[chart] }}"/><pic:cNvPicPr/></pic:nvPicPr>
<pic:blipFill><a:blip r:embed="{{ pictures[chart] }}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>
<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {{ size }}/></a:xfrm><a:prstGeom prst="rect"/></pic:spPr>
</pic:pic></a:graphicData></a:graphic>
</wp:inline></w:drawing></w:r></w:p>
{{ caption("Figure", chart, '<w:keepNext w:val="0"/><w:spacing w:before="40" w:after="200"/>'|safe) }}
{% endmacro %}

{% macro heading(section, level) %}
<w:p><w:pPr><w:pStyle w:val="{{ styles['Heading%d'|format([level, 5]|min)] }}"/>{% if section.new_page or marks[section] == 1 %}<w:pageBreakBefore/>{% endif %}</w:pPr>
<w:bookmarkStart w:id="{{ 100000 + marks[section] }}" w:name="{{ bookmark(marks[section]) }}"/>{{ run(section.title) }}<w:bookmarkEnd w:id="{{ 100000 + marks[section] }}"/></w:p>
{% endmacro %}

{% macro show(item, before, after) %}
{% set layout %}{% if item is string and (kind(after) in ("Bullets", "Equation") or kind(before) == "Heading" and kind(after) in ("Panel", "Chart")) %}<w:keepNext/>{% endif %}{% if kind(before) == "Panel" %}<w:spacing w:before="200"/>{% endif %}{% endset %}
{% if item is string %}
{{ paragraph("BodyText", item, layout) }}
{% elif kind(item) == "Heading" %}
{{ heading(item.section, item.level) }}
{% elif kind(item) == "Note" %}
{{ paragraph("Callout", item.text) }}
{% elif kind(item) == "Equation" %}
{{ paragraph("Equation", item.text) }}
{% elif kind(item) == "Bullets" %}
{% for text in item.items %}{{ paragraph("ListBullet", text, layout if loop.first else "") }}{% endfor %}
{% elif kind(item) == "Facts" %}
{% for fact in item.items %}
<w:p><w:pPr><w:pStyle w:val="{{ styles.KeyResult }}"/>{% if not loop.last %}<w:keepNext/>{% endif %}</w:pPr>{{ run(fact.label ~ "\t") }}{{ run(fact.value, bold) }}{% if fact.detail %}{{ run("\t" ~ fact.detail) }}{% endif %}</w:p>
{% endfor %}
{% elif kind(item) == "Panel" %}
{{ table(item, before) }}
{% else %}
{{ figure(item) }}
{% endif %}
{% endmacro %}

<w:body xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"
  xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"
  xmlns:wp="http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing"
  xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main"
  xmlns:pic="http://schemas.openxmlformats.org/drawingml/2006/picture">
{{ paragraph("Title", report.title) }}
{% if report.subtitle %}{{ paragraph("Subtitle", report.subtitle) }}{% endif %}
{% if report.provenance.synthetic %}
<w:p><w:pPr><w:pStyle w:val="{{ styles.Callout }}"/></w:pPr>{{ run(report.provenance.caution, bold) }}</w:p>
{% for label in report.provenance.synthetic %}{{ paragraph("Callout", label) }}{% endfor %}
{% endif %}
{% if report.provenance.warnings %}
{% set count = report.provenance.warnings|length %}
<w:p><w:pPr><w:pStyle w:val="{{ styles.BodyText }}"/></w:pPr>{{ run("This run raised ") }}{{ link("warnings", "{:,} warning{}".format(count, "s" if count > 1 else "")) }}{{ run(", listed at the end of the report.") }}</w:p>
{% endif %}
<w:sdt><w:sdtPr><w:docPartObj><w:docPartGallery w:val="Table of Contents"/><w:docPartUnique/></w:docPartObj></w:sdtPr><w:sdtContent>
{{ paragraph("TOCHeading", "Contents", "<w:pageBreakBefore/>"|safe if listed|length > 25 else "") }}
{% for item in listed %}
{% set target = bookmark(marks[item.section]) %}
<w:p><w:pPr><w:pStyle w:val="{{ styles['TOC%d'|format(item.level)] }}"/></w:pPr>
{% if loop.first %}{{ begin_field('TOC \\o "1-2" \\h \\z') }}{% endif %}
<w:hyperlink w:anchor="{{ target }}">{{ run(item.section.title) }}</w:hyperlink>
{% if loop.last %}{{ end_field() }}{% endif %}
</w:p>
{% endfor %}
</w:sdtContent></w:sdt>
{% for pages in runs %}
{% for item in pages.items %}{{ show(item, loop.previtem, loop.nextitem) }}{% endfor %}
{# Each w:sectPr is filled in from the template's. Word needs a paragraph after a table. #}
<w:p><w:pPr><w:spacing w:before="0" w:after="0" w:line="20" w:lineRule="exact"/>{% if not loop.last %}<w:sectPr/>{% endif %}</w:pPr></w:p>
{% endfor %}
<w:sectPr/>
</w:body>
