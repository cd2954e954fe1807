with hours as (
    select
        hours.* exclude (sensor_height_m),
        coalesce(
            hours.sensor_height_m,
            timeline.sensor_height_m,
            stations.sensor_height_m,
            {{ var('default_sensor_height_m') }}
        ) as sensor_height_m
    from {{ ref('int_hours') }} as hours
    left join {{ ref('int_sensor_timeline') }} as timeline
        on
            hours.station_id = timeline.station_id
            and hours.local_time::date between timeline.first_date and timeline.last_date
    inner join {{ ref('stations') }} as stations on hours.station_id = stations.station_id
    where hours.is_complete
)

select
    station_id,
    time_utc,
    local_time,
    sensor_height_m,
    speed_ms,
    direction_deg,
    stands_for_s
from hours
qualify
    row_number() over (
        partition by station_id, time_utc, sensor_height_m order by file_id desc
    ) = 1
order by station_id, sensor_height_m, time_utc
