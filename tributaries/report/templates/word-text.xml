{% macro run(text, look="") %}
<w:r>{% if look %}<w:rPr>{{ look }}</w:rPr>{% endif %}
{%- for line in text.split("\n") %}{% if not loop.first %}<w:br/>{% endif %}
{%- for piece in line.split("\t") %}{% if not loop.first %}<w:tab/>{% endif %}<w:t xml:space="preserve">{{ piece }}</w:t>{% endfor %}
{%- endfor %}</w:r>
{%- endmacro %}

{% macro begin_field(code) %}
<w:r><w:fldChar w:fldCharType="begin"/></w:r>
<w:r><w:instrText xml:space="preserve"> {{ code }} </w:instrText></w:r>
<w:r><w:fldChar w:fldCharType="separate"/></w:r>
{% endmacro %}

{% macro end_field() %}
<w:r><w:fldChar w:fldCharType="end"/></w:r>
{% endmacro %}

{% macro field(code, shown) %}
{{ begin_field(code) }}{{ run(shown|string) }}{{ end_field() }}
{% endmacro %}
