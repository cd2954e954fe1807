{# For dbt: a model's schema is its folder's, as when windatlas builds it. #}
{% macro generate_schema_name(custom_schema_name, node) -%}
    {%- set folder = node.original_file_path.replace('\\', '/').split('/')[0] -%}
    {{ folder if folder in ('staging', 'intermediate') else target.schema }}
{%- endmacro %}
