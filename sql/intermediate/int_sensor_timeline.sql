with periods as (
    select * from {{ ref('stg_sensors') }}
),

changes as (
    select
        station_id,
        valid_from as first_date
    from periods
    union distinct
    select
        station_id,
        valid_to + 1 as first_date
    from periods
),

stretches as (
    select
        station_id,
        first_date,
        lead(first_date) over (partition by station_id order by first_date) - 1 as last_date
    from changes
)

select
    stretches.station_id,
    stretches.first_date,
    stretches.last_date,
    periods.valid_from as installed_on,
    periods.sensor_height_m
from stretches
inner join periods
    on
        stretches.station_id = periods.station_id
        and stretches.first_date between periods.valid_from and periods.valid_to
qualify
    row_number() over (
        partition by stretches.station_id, stretches.first_date
        order by
            (periods.is_station_list and periods.sensor_height_m is not null) desc,
            periods.valid_from desc,
            periods.priority desc,
            periods.is_current desc,
            periods.sensor_height_m desc nulls last
    ) = 1
