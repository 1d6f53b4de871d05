{% macro style(id, name, on="Normal", next="", own=False) %}
<w:style w:type="paragraph" {% if own %}w:customStyle="1" {% endif %}w:styleId="{{ id }}"><w:name w:val="{{ name }}"/><w:basedOn w:val="{{ on }}"/>
{% if next %}<w:next w:val="{{ next }}"/>{% endif %}<w:qFormat/>{{ caller() }}</w:style>
{% endmacro %}
{% macro spacing(before, after) %}<w:spacing w:before="{{ 20 * before }}" w:after="{{ 20 * after }}" w:line="240" w:lineRule="auto"/>{% endmacro %}
{% macro font(size, color="", bold=False, italic=False) %}
<w:rPr>{% if bold %}<w:b/>{% endif %}{% if italic %}<w:i/>{% endif %}{% if color %}<w:color w:val="{{ color }}"/>{% endif %}<w:sz w:val="{{ (2 * size)|int }}"/></w:rPr>
{% endmacro %}
{% set blue, ink, gray = "14477D", "1C2430", "56606C" %}
{% set flush %}<w:ind w:left="0" w:firstLine="0"/><w:jc w:val="left"/>{% endset %}
<w:styles xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
<w:docDefaults>
<w:rPrDefault><w:rPr><w:rFonts w:ascii="Calibri" w:hAnsi="Calibri" w:cs="Calibri"/><w:sz w:val="22"/><w:lang w:val="en-US"/></w:rPr></w:rPrDefault>
<w:pPrDefault><w:pPr><w:widowControl/></w:pPr></w:pPrDefault>
</w:docDefaults>
<w:abstractNum><w:multiLevelType w:val="singleLevel"/>
<w:lvl w:ilvl="0"><w:start w:val="1"/><w:numFmt w:val="bullet"/><w:lvlText w:val="•"/><w:lvlJc w:val="left"/><w:pPr><w:ind w:left="360" w:hanging="260"/></w:pPr></w:lvl>
</w:abstractNum>

<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/></w:style>
{% call style("BodyText", "Body Text") %}<w:pPr><w:spacing w:after="140"/></w:pPr>{% endcall %}
{% call style("Title", "Title", next="BodyText") %}<w:pPr>{{ spacing(24, 6) }}{{ flush }}</w:pPr>{{ font(26, blue, bold=True) }}{% endcall %}
{% call style("Subtitle", "Subtitle", next="BodyText") %}<w:pPr>{{ spacing(0, 16) }}{{ flush }}</w:pPr>{{ font(13, gray) }}{% endcall %}
{% for size, color, before in [(17, blue, 22), (13.5, ink, 16), (11.5, blue, 14), (11, ink, 10), (11, gray, 8)] %}
{% set level = loop.index %}
{% call style("Heading%d"|format(level), "heading %d"|format(level), next="BodyText") %}
<w:pPr><w:keepNext/><w:keepLines/>{{ spacing(before, 5) }}{{ flush }}<w:outlineLvl w:val="{{ level - 1 }}"/></w:pPr>{{ font(size, color, bold=True) }}
{% endcall %}
{% endfor %}
{% call style("TOCHeading", "TOC Heading", next="BodyText") %}<w:pPr><w:keepNext/>{{ spacing(22, 5) }}{{ flush }}</w:pPr>{{ font(17, blue, bold=True) }}{% endcall %}
{% set leader %}<w:tabs><w:tab w:val="right" w:leader="dot" w:pos="{{ width }}"/></w:tabs>{% endset %}
{% call style("TOC1", "toc 1") %}<w:pPr>{{ leader }}{{ spacing(5, 0) }}{{ flush }}</w:pPr>{{ font(10.5, bold=True) }}{% endcall %}
{% call style("TOC2", "toc 2") %}<w:pPr>{{ leader }}{{ spacing(0, 0) }}<w:ind w:left="280" w:firstLine="0"/></w:pPr>{{ font(10) }}{% endcall %}
{% call style("Caption", "caption", next="BodyText") %}<w:pPr><w:keepLines/>{{ spacing(12, 4) }}{{ flush }}</w:pPr>{{ font(9.5, ink, bold=True) }}{% endcall %}
{% call style("ListBullet", "List Bullet") %}<w:pPr><w:numPr><w:numId w:val="bullets"/></w:numPr><w:spacing w:after="80"/></w:pPr>{% endcall %}
{% call style("Footer", "footer") %}<w:pPr>{{ spacing(0, 0) }}</w:pPr>{{ font(9, gray) }}{% endcall %}
<w:style w:type="character" w:styleId="Hyperlink"><w:name w:val="Hyperlink"/><w:rPr><w:color w:val="{{ blue }}"/></w:rPr></w:style>

{% call style("Figure", "Report Figure", own=True) %}<w:pPr>{{ spacing(10, 0) }}<w:ind w:left="0" w:firstLine="0"/><w:jc w:val="center"/></w:pPr>{% endcall %}
{% call style("TableText", "Table Text", own=True) %}<w:pPr>{{ spacing(0, 0) }}{{ flush }}</w:pPr>{{ font(9) }}{% endcall %}
{% call style("TableTextSmall", "Table Text Small", on="TableText", own=True) %}{{ font(8) }}{% endcall %}
{% call style("TableNote", "Table Note", own=True) %}<w:pPr><w:keepLines/>{{ spacing(3, 8) }}{{ flush }}</w:pPr>{{ font(8.5, gray) }}{% endcall %}
{% call style("SyntheticLabel", "Synthetic Label", own=True) %}<w:pPr>{{ spacing(0, 0) }}<w:jc w:val="center"/></w:pPr>{{ font(8.5, "A8321E", italic=True) }}{% endcall %}
{% call style("Callout", "Report Note", own=True) %}
<w:pPr><w:keepLines/><w:pBdr><w:left w:val="single" w:sz="24" w:space="6" w:color="E69F00"/></w:pBdr><w:shd w:val="clear" w:color="auto" w:fill="FDF6E6"/>{{ spacing(8, 8) }}<w:ind w:left="180" w:firstLine="0"/></w:pPr>{{ font(10) }}
{% endcall %}
{% call style("KeyResult", "Key Result", own=True) %}
<w:pPr><w:keepLines/><w:pBdr><w:left w:val="single" w:sz="24" w:space="6" w:color="{{ blue }}"/></w:pBdr><w:shd w:val="clear" w:color="auto" w:fill="F3F6F9"/><w:tabs><w:tab w:val="left" w:pos="2800"/><w:tab w:val="left" w:pos="4300"/></w:tabs><w:spacing w:before="160" w:after="160" w:line="300" w:lineRule="auto"/><w:ind w:left="4300" w:hanging="4120"/><w:contextualSpacing/><w:jc w:val="left"/></w:pPr>
{% endcall %}
{% call style("Equation", "Equation", own=True) %}<w:pPr><w:keepLines/>{{ spacing(4, 8) }}<w:ind w:left="360" w:firstLine="0"/><w:jc w:val="left"/></w:pPr><w:rPr><w:rFonts w:ascii="Cambria" w:hAnsi="Cambria"/></w:rPr>{% endcall %}
<w:style w:type="table" w:customStyle="1" w:styleId="ReportTable"><w:name w:val="Report Table"/>
<w:tblPr>
<w:tblBorders><w:top w:val="single" w:sz="8" w:color="{{ ink }}"/><w:bottom w:val="single" w:sz="8" w:color="{{ ink }}"/><w:insideH w:val="single" w:sz="4" w:color="D9DEE4"/></w:tblBorders>
<w:tblCellMar><w:top w:w="35" w:type="dxa"/><w:left w:w="75" w:type="dxa"/><w:bottom w:w="35" w:type="dxa"/><w:right w:w="75" w:type="dxa"/></w:tblCellMar>
</w:tblPr>
</w:style>
</w:styles>
