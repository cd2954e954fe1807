with years as (
    select
        unnest(generate_series(year(start_date), year(end_date)))::integer as year,
        start_date,
        end_date
    from {{ ref('study_period') }}
),

expected as (
    select
        coverage.station_id,
        years.year,
        least(years.end_date, make_date(years.year, 12, 31))
        - greatest(years.start_date, make_date(years.year, 1, 1)) + 1 as expected_days
    from {{ ref('station_coverage') }} as coverage
    cross join years
    where coverage.expected_days is not null
),

counted as (
    select
        station_id,
        year(date) as year,
        count(*) as valid_days
    from {{ ref('daily_wind') }}
    group by station_id, year(date)
)

select
    expected.station_id,
    expected.year,
    expected.expected_days::integer as expected_days,
    coalesce(counted.valid_days, 0)::integer as valid_days,
    100 * coalesce(counted.valid_days, 0) / expected.expected_days as coverage_pct
from expected
left join counted on expected.station_id = counted.station_id and expected.year = counted.year
order by expected.station_id, expected.year
