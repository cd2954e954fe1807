{{ config(materialized='view') }}

with heights as (
    select unnest({{ var('heights_m') }})::integer as height_m
)

select
    days.station_id,
    heights.height_m,
    days.date,
    {{ speed_at('heights.height_m') }} as speed_ms
from {{ ref('analysis_wind') }} as days
cross join heights
