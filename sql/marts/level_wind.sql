with reported as (
    select
        levels.station_id,
        levels.date,
        levels.sensor_height_m,
        levels.speed_ms,
        levels.is_from_hours
    from {{ ref('int_contested_days') }} as levels
    inner join {{ ref('daily_wind') }} as days
        on levels.station_id = days.station_id and levels.date = days.date
    where levels.invalid_reason is null and levels.sensor_height_m is not null
),

-- A day's own speed may have its height from the station's list of sensors.
chosen as (
    select
        station_id,
        date,
        sensor_height_m,
        measured_speed_ms as speed_ms,
        is_from_hours
    from {{ ref('daily_wind') }}
    where not is_height_assumed and station_id in (select reported.station_id from reported)
),

days as (
    select
        station_id,
        date,
        sensor_height_m as height_m,
        arg_min(speed_ms, (is_from_hours, speed_ms)) as speed_ms
    from (
        select * from reported
        union all
        select * from chosen
    ) as all_levels
    group by station_id, date, sensor_height_m
),

-- Within a run of equal days, the date and the count of such days advance together.
runs as (
    select
        *,
        date - (row_number() over (
            partition by station_id, height_m, speed_ms order by date
        ))::integer as run
    from days
    qualify count(*) over (partition by station_id, date) >= 2
)

select
    runs.station_id,
    runs.date,
    runs.height_m,
    runs.speed_ms,
    (
        not daily.is_stuck
        and count(*) over (partition by runs.station_id, runs.height_m, runs.speed_ms, runs.run)
        >= {{ var('stuck_days') }}
    )
    -- A stopped cup still reads its offset, with a little noise.
    or (runs.height_m > daily.sensor_height_m and runs.speed_ms < daily.measured_speed_ms / 2)
        as is_stuck
from runs
inner join {{ ref('daily_wind') }} as daily
    on runs.station_id = daily.station_id and runs.date = daily.date
order by runs.station_id, runs.date, runs.height_m
