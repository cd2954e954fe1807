with records as (
    select
        *,
        coalesce(
            not is_failed and speed_ms between 0 and {{ var('max_speed_ms') }}, false
        ) as is_valid,
        time_utc - (local_time - date_trunc('hour', local_time)) as hour_utc
    from {{ ref('stg_subdaily') }}
    qualify
        row_number() over (
            partition by station_id, time_utc, sensor_height_m
            order by {{ best_file_first('speed_ms') }}
        ) = 1
),

hours as (
    select
        station_id,
        hour_utc as time_utc,
        sensor_height_m,
        date_trunc('hour', min(local_time)) as local_time,
        -- A report every third or sixth hour stands for all the hours between.
        greatest(3600, max(interval_s)) as stands_for_s,
        sum(interval_s) filter (is_valid) as covered_s,
        weighted_avg(if(is_valid, speed_ms, null), interval_s) as speed_ms,
        max(gust_ms) filter (is_valid) as gust_ms,
        {{ mean_direction('if(is_valid and speed_ms > 0, speed_ms * interval_s, null)') }}
            as direction_deg,
        bool_or(not is_failed and speed_ms not between 0 and {{ var('max_speed_ms') }})
            as has_impossible_speed,
        max(file_id) as file_id
    from records
    group by station_id, hour_utc, sensor_height_m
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
    coalesce(covered_s >= 36 * {{ var('min_hour_coverage_pct') }}, false) as is_complete,
    coalesce(has_impossible_speed, false) as has_impossible_speed,
    file_id
from hours
