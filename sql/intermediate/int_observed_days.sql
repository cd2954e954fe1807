with reported as not materialized (
    select
        *,
        {{ invalid_reason(var('max_speed_ms')) }} as invalid_reason
    from {{ ref('stg_daily') }}
),

candidates as (
    select * from {{ ref('int_contested_days') }}
)

select
    station_id,
    date,
    sensor_height_m,
    speed_ms,
    gust_ms,
    direction_deg,
    invalid_reason,
    is_from_hours,
    file_id
from candidates
qualify
    row_number() over (
        partition by station_id, date
        order by
            invalid_reason is not null,
            is_from_hours,
            abs(ln(coalesce(sensor_height_m, 10) / 10)),
            sensor_height_m
    ) = 1
union all
select
    station_id,
    date,
    sensor_height_m,
    speed_ms,
    gust_ms,
    direction_deg,
    invalid_reason,
    false as is_from_hours,
    file_id
from reported
where station_id not in (select candidates.station_id from candidates)
