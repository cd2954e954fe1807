with from_days as (
    select
        station_id,
        sensor_height_m,
        count(*) / sum(count(*)) over (partition by station_id) as share,
        -- Rounded, since the order of a sum varies, and would make all that follows stale.
        round(avg(measured_speed_ms), 10) as mean_ms
    from {{ ref('daily_wind') }}
    group by station_id, sensor_height_m
),

from_means as (
    select
        station_id,
        sensor_height_m,
        1 as share,
        mean_speed_ms as mean_ms
    from {{ ref('station_means') }}
    where station_id not in (select from_days.station_id from from_days)
    qualify
        row_number() over (
            partition by station_id order by abs(ln(sensor_height_m / 10)), sensor_height_m
        ) = 1
)

select
    station_id,
    sensor_height_m,
    share,
    mean_ms
from (
    select * from from_days
    union all
    select * from from_means
) as sensors
order by station_id, sensor_height_m
