with sensors as (
    select
        station_id,
        first_date as date,
        sensor_height_m,
        installed_on != lag(installed_on) over by_date as is_new,
        lag(sensor_height_m) over by_date as previous_height_m
    from {{ ref('int_sensor_timeline') }}
    window by_date as (partition by station_id order by first_date)
),

changes as (
    select
        station_id,
        date,
        if(sensor_height_m != previous_height_m, 'height', 'sensor') as kind
    from sensors
    where is_new
    union all
    select
        station_id,
        date,
        'move' as kind
    from {{ ref('int_moves') }}
)

select
    changes.station_id,
    changes.date,
    changes.kind
from changes
cross join {{ ref('study_period') }} as period
where changes.date between period.start_date + 1 and period.end_date
order by changes.station_id, changes.date, changes.kind
