{{ config(materialized='view') }}

select
    station_id,
    {{ var('hub_height_m') }}::integer as height_m,
    date,
    {{ speed_at('height_m') }} as speed_ms
from {{ ref('analysis_wind') }}
where {{ var('hub_height_m') }} > 0
