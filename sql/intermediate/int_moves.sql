with dated as (
    select
        station_id,
        valid_from as date,
        latitude,
        longitude,
        elevation_m,
        lag(valid_from) over (partition by station_id order by valid_from) as previous_date
    from (
        select *
        from {{ ref('stg_positions') }}
        where year(valid_from) > 1 and latitude is not null
        qualify
            -- A reissue may correct a date, so former files count only where no other speaks.
            is_current = bool_or(is_current) over (partition by station_id, is_station_list)
            and row_number() over (
                partition by station_id, valid_from
                order by
                    is_station_list desc,
                    is_current desc,
                    priority desc,
                    source_file desc,
                    file_id desc
            ) = 1
    )
)

select
    later.station_id,
    later.date,
    1000 * {{ distance_km('later', 'earlier') }} as distance_m
from dated as later
inner join dated as earlier
    on later.station_id = earlier.station_id and later.previous_date = earlier.date
-- Smaller steps are a new survey of the same mast.
where distance_m > 50 or abs(later.elevation_m - earlier.elevation_m) > 2
