with from_series as (
    {{ speed_statistics(ref('wind_at_height'), 'station_id, height_m') }}
),

heights as (
    select unnest({{ var('heights_m') }})::integer as height_m
),

-- A mean goes to each height from its nearest sensor: by the log law where roughness is known.
from_means as (
    select
        means.station_id,
        heights.height_m,
        means.mean_speed_ms * case
            when stations.roughness_m < least(heights.height_m, means.sensor_height_m)
                then
                    ln(heights.height_m / stations.roughness_m)
                    / ln(means.sensor_height_m / stations.roughness_m)
            else pow(heights.height_m / means.sensor_height_m, {{ var('height_exponent') }})
        end as mean_ms
    from {{ ref('station_means') }} as means
    inner join {{ ref('stations') }} as stations on means.station_id = stations.station_id
    inner join {{ ref('station_coverage') }} as coverage on means.station_id = coverage.station_id
    cross join heights
    where coverage.is_included and coverage.valid_days is null
    qualify 1 = row_number() over (
        partition by means.station_id, heights.height_m
        order by abs(ln(means.sensor_height_m / heights.height_m)), means.sensor_height_m
    )
)

from from_series
union all by name
from from_means
order by station_id, height_m
