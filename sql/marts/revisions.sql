select
    station_id,
    observed_at,
    sensor_height_m,
    old_speed_ms,
    new_speed_ms,
    old_file,
    new_file,
    revised_at
from {{ source('raw', 'revisions') }}
order by revised_at, station_id, observed_at, sensor_height_m
