with positions as (
    select * from {{ ref('stg_positions') }}
),

recorded as (
    select
        station_id,
        min(date) as first_date,
        max(date) as last_date,
        arg_max(sensor_height_m, date) as sensor_height_m
    from {{ ref('int_valid_days') }}
    group by station_id
),

means as (
    select
        station_id,
        arg_min(sensor_height_m, (abs(ln(sensor_height_m / 10)), sensor_height_m)) as height_m
    from {{ ref('station_means') }}
    group by station_id
),

-- First the user's own list; then the entry in force on the last valid day, else the nearest.
ranked as (
    select
        positions.*,
        coalesce(recorded.last_date, period.end_date, date '9999-12-30') as on_date,
        row_number() over (
            partition by positions.station_id
            order by
                positions.is_station_list desc,
                greatest(positions.valid_from - on_date, on_date - positions.valid_to, 0),
                (positions.is_current or year(positions.valid_from) = 1) desc,
                positions.valid_from desc,
                positions.priority desc,
                positions.is_current desc,
                positions.source_file desc,
                positions.file_id desc
        ) as preference
    from positions
    left join recorded on positions.station_id = recorded.station_id
    cross join {{ ref('study_period') }} as period
),

chosen as (
    select
        station_id,
        arg_min(name, preference) as name,
        arg_min(latitude, preference) as latitude,
        arg_min(longitude, preference) as longitude,
        arg_min(elevation_m, preference) as elevation_m,
        arg_min(roughness_m, preference) as roughness_m
    from ranked
    group by station_id
),

moved as (
    select distinct moves.station_id
    from {{ ref('int_moves') }} as moves
    inner join recorded on moves.station_id = recorded.station_id
    where moves.date between recorded.first_date + 1 and recorded.last_date
)

select
    chosen.station_id,
    coalesce(chosen.name, chosen.station_id) as name,
    chosen.latitude,
    chosen.longitude,
    chosen.elevation_m,
    chosen.roughness_m,
    coalesce(recorded.sensor_height_m, means.height_m) as sensor_height_m,
    moved.station_id is not null as has_moved
from chosen
left join recorded on chosen.station_id = recorded.station_id
left join means on chosen.station_id = means.station_id
left join moved on chosen.station_id = moved.station_id
order by chosen.station_id
