{{ config(materialized='view') }}

with chosen as (
    select *
    from {{ source('python', 'height_factors') }}
    where list_contains({{ var('heights_m') }}, height_m)
)

{{ days_at_heights(
    ref('analysis_wind'), 'chosen', ref('level_wind'), ref('daily_wind')
) }}
