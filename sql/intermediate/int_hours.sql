with records as (
    select *
    from {{ ref('stg_subdaily') }}
    qualify
        row_number() over (
            partition by station_id, time_utc, sensor_height_m
            order by {{ best_file_first('speed_ms') }}
        ) = 1
),

hours as (
    {{ hourly_means('records', var('max_speed_ms'), var('min_hour_coverage_pct')) }}
)

select
    station_id,
    time_utc,
    local_time,
    sensor_height_m,
    stands_for_s,
    round(speed_ms, 10) as speed_ms,
    gust_ms,
    direction_deg,
    is_complete,
    has_impossible_speed,
    file_id
from hours
