with given as (
    select
        sensors.*,
        files.source,
        year(sensors.valid_from) = 1 and year(sensors.valid_to) = 9999 as is_undated
    from {{ ref('stg_sensors') }} as sensors
    inner join {{ ref('stg_files') }} as files on sensors.file_id = files.file_id
),

-- Where sources give one station different heights, each speaks for the days that it holds.
disputed as (
    select station_id
    from given
    where is_undated
    group by station_id
    having count(distinct sensor_height_m) > 1 and count(distinct source) > 1
),

observed as (
    select
        station_id,
        file_id,
        date
    from {{ ref('stg_daily') }}
    where speed_ms is not null
    union all
    select
        station_id,
        file_id,
        local_time::date as date
    from {{ ref('stg_subdaily') }}
    where speed_ms is not null
),

source_days as (
    select distinct
        observed.station_id,
        files.source,
        observed.date
    from observed
    inner join {{ ref('stg_files') }} as files on observed.file_id = files.file_id
    where observed.station_id in (select disputed.station_id from disputed)
),

-- A source's turn lasts until a day of another comes.
turns as (
    select
        station_id,
        source,
        date as first_date,
        lag(source) over (partition by station_id order by date) as previous_source
    from (
        select
            station_id,
            date,
            min(source) as source
        from source_days
        group by station_id, date
    ) as by_day
    qualify source is distinct from previous_source
),

spans as (
    select
        station_id,
        source,
        first_date,
        lead(first_date) over (partition by station_id order by first_date) - 1 as last_date
    from turns
),

periods as (
    select
        given.* exclude (valid_from, valid_to),
        coalesce(spans.first_date, given.valid_from) as valid_from,
        coalesce(spans.last_date, given.valid_to) as valid_to
    from given
    left join spans
        on given.is_undated and given.station_id = spans.station_id and given.source = spans.source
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
            -- A reissue may correct the dates of a period that a former file gave.
            (periods.is_current or periods.is_undated) desc,
            periods.valid_from desc,
            periods.priority desc,
            periods.is_current desc,
            if(periods.is_current, 0, periods.file_id) desc,
            periods.sensor_height_m desc nulls last
    ) = 1
