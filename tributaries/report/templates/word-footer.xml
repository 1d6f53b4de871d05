{% from "word-text.xml" import field, run %}
<w:ftr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
{% if mark %}
<w:p><w:pPr><w:pStyle w:val="{{ styles.SyntheticLabel }}"/></w:pPr>{{ run(mark|capitalize) }}</w:p>
{% endif %}
{% if number %}
<w:p><w:pPr><w:pStyle w:val="{{ styles.Footer }}"/><w:jc w:val="center"/></w:pPr>{{ run("Page ") }}{{ field("PAGE", 1) }}{{ run(" of ") }}{{ field("NUMPAGES", 1) }}</w:p>
{% endif %}
</w:ftr>
