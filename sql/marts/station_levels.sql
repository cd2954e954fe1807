with sound as (
    select * from {{ ref('level_wind') }}
    where not is_stuck
),

counted as (
    select
        station_id,
        height_m,
        count(*) as n_days,
        avg(speed_ms) as mean_ms
    from sound
    group by station_id, height_m
    having avg(speed_ms) > 0
),

main_levels as (
    select *
    from counted
    qualify
        row_number() over (
            partition by station_id order by n_days desc, abs(ln(height_m / 10)) asc, height_m asc
        ) = 1
),

-- Each level is set against the main one on the days that they share, so its gaps do not bias it.
from_days as (
    select
        levels.station_id,
        levels.height_m,
        count(*)::integer as n_days,
        any_value(main_levels.mean_ms) * sum(levels.speed_ms) / nullif(sum(main.speed_ms), 0)
            as mean_ms
    from sound as levels
    inner join main_levels on levels.station_id = main_levels.station_id
    inner join sound as main
        on
            levels.station_id = main.station_id
            and levels.date = main.date
            and main_levels.height_m = main.height_m
    inner join {{ ref('station_coverage') }} as coverage on levels.station_id = coverage.station_id
    group by levels.station_id, levels.height_m
    having count(*) >= least(30, any_value(coverage.valid_days) / 2)
),

from_means as (
    select
        means.station_id,
        means.sensor_height_m as height_m,
        null::integer as n_days,
        avg(means.mean_speed_ms) as mean_ms
    from {{ ref('station_means') }} as means
    inner join {{ ref('station_coverage') }} as coverage on means.station_id = coverage.station_id
    where coverage.valid_days is null
    group by means.station_id, means.sensor_height_m
)

select
    station_id,
    height_m,
    n_days,
    mean_ms
from (
    select * from from_days
    union all
    select * from from_means
) as all_levels
where mean_ms > 0
qualify count(*) over (partition by station_id) >= 2
order by station_id, height_m
