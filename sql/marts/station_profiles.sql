-- One row per station with a series and fixed height, so that the wind model serves any hub.
with chosen as (
    select *
    from {{ source('python', 'height_factors') }}
    where height_m in (10, 50, 100, 200)
),

lifted as (
    {{ days_at_heights(
        ref('analysis_wind'), 'chosen', ref('level_wind'), ref('daily_wind')
    ) }}
)

select
    station_id,
    height_m,
    avg(speed_ms) as mean_ms,
    if(max(speed_ms) > min(speed_ms), stddev_samp(speed_ms), 0) as std_ms
from lifted
group by station_id, height_m
order by station_id, height_m
