with days as (
    select
        station_id,
        height_m,
        year(date)::integer as year,
        speed_ms
    from {{ ref('wind_at_height') }}
)

{{ speed_statistics('days', 'station_id, height_m, year') }}
order by station_id, height_m, year
