with stations as (
    select
        station_id,
        avg(factor) as factor
    from {{ ref('daily_mean_deficit') }}
    where
        n_days >= 30
        and station_id not in (
            select e.station_id from {{ source('python', 'excluded_stations') }} as e
        )
    group by station_id
),

measured as (
    select
        median(factor) as measured_factor,
        '{{ var("daily_mean_correction") }}' as setting
    from stations
)

select
    if(setting = 'measured', measured_factor, try_cast(setting as double)) as factor,
    case
        when setting = 'measured' then 'measured'
        when factor = 1 then 'none'
        else 'setting'
    end as origin,
    measured_factor
from measured
