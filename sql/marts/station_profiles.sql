-- One row per station with a series and fixed height, so that the wind model serves any hub.
with heights as (
    select unnest([10, 50, 100, 200]) as height_m
),

lifted as (
    select
        days.station_id,
        heights.height_m,
        {{ speed_at('heights.height_m') }} as speed_ms
    from {{ ref('analysis_wind') }} as days
    cross join heights
)

select
    station_id,
    height_m,
    avg(speed_ms) as mean_ms,
    if(max(speed_ms) > min(speed_ms), stddev_samp(speed_ms), 0) as std_ms
from lifted
group by station_id, height_m
order by station_id, height_m
