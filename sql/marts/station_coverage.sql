with counted as (
    select
        station_id,
        count(*)::integer as valid_days
    from {{ ref('daily_wind') }}
    group by station_id
),

with_wind as (
    select distinct station_id
    from {{ ref('int_observed_days') }}
    where speed_ms is not null
),

with_mean as (
    select distinct station_id from {{ ref('station_means') }}
),

joined as (
    select
        stations.station_id,
        stations.latitude is null or stations.longitude is null as lacks_position,
        with_wind.station_id is not null as has_wind,
        named.station_id is not null as is_named,
        counted.valid_days is null and with_mean.station_id is not null as is_mean_only,
        if(is_mean_only, null, period.expected_days) as expected_days,
        if(is_mean_only, null, coalesce(counted.valid_days, 0)) as valid_days
    from {{ ref('stations') }} as stations
    left join counted on stations.station_id = counted.station_id
    left join with_wind on stations.station_id = with_wind.station_id
    left join with_mean on stations.station_id = with_mean.station_id
    left join {{ source('python', 'excluded_stations') }} as named
        on stations.station_id = named.station_id
    cross join {{ ref('study_period') }} as period
),

judged as (
    select
        *,
        case
            when is_named then 'excluded by the study'
            when not (has_wind or is_mean_only) then 'no wind data'
            when lacks_position then 'no position'
            when valid_days = 0 then 'no valid day in the period'
            -- In decimals, so that exactly the threshold is enough.
            when 100 * valid_days < {{ var('min_coverage_pct') }}::decimal(9, 6) * expected_days
                then 'coverage below {{ "%g" | format(var("min_coverage_pct") | float) }}%'
        end as exclusion_reason
    from joined
)

select
    station_id,
    expected_days,
    valid_days,
    100 * valid_days / expected_days as coverage_pct,
    exclusion_reason is null as is_included,
    exclusion_reason
from judged
order by station_id
