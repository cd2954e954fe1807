with means as (
    select *
    from {{ ref('stg_means') }}
    qualify
        row_number() over (
            partition by station_id, sensor_height_m
            order by {{ best_file_first('mean_speed_ms') }}
        ) = 1
),

sensors as (
    select
        station_id,
        arg_max(sensor_height_m, first_date) as sensor_height_m
    from {{ ref('int_sensor_timeline') }}
    group by station_id
)

select
    means.station_id,
    coalesce(means.sensor_height_m, sensors.sensor_height_m, {{ var('default_sensor_height_m') }})
        as sensor_height_m,
    means.mean_speed_ms
from means
left join sensors on means.station_id = sensors.station_id
where means.mean_speed_ms is not null
order by means.station_id, means.sensor_height_m
