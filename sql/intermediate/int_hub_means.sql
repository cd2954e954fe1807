with hub as (
    select {{ var('hub_height_m') }}::integer as height_m
    where height_m > 0
)

{{ means_at_heights('hub') }}
order by station_id
