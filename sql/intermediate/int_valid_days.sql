with days as not materialized (
    select
        observed.station_id,
        observed.date,
        observed.speed_ms,
        observed.gust_ms,
        observed.direction_deg,
        observed.is_from_hours,
        coalesce(observed.sensor_height_m, timeline.sensor_height_m) as known_height_m
    from {{ ref('int_observed_days') }} as observed
    left join {{ ref('int_sensor_timeline') }} as timeline
        on
            observed.station_id = timeline.station_id
            and observed.date between timeline.first_date and timeline.last_date
    where observed.invalid_reason is null
),

partly_known as (
    select station_id
    from days
    group by station_id
    having count(known_height_m) between 1 and count(*) - 1
),

borrowed as (
    select
        station_id,
        date,
        coalesce(
            last_value(known_height_m ignore nulls) over (partition by station_id order by date),
            arg_min(known_height_m, date) over (partition by station_id)
        ) as height_m
    from days
    where station_id in (select partly_known.station_id from partly_known)
    qualify known_height_m is null
)

select
    days.station_id,
    days.date,
    days.speed_ms,
    coalesce(days.known_height_m, borrowed.height_m, {{ var('default_sensor_height_m') }})
        as sensor_height_m,
    days.gust_ms,
    days.direction_deg,
    days.known_height_m is null as is_height_assumed,
    days.is_from_hours
from days
left join borrowed on days.station_id = borrowed.station_id and days.date = borrowed.date
cross join {{ ref('study_period') }} as period
where days.date between period.start_date and period.end_date
