with from_series as (
    {{ speed_statistics(ref('wind_at_height'), 'station_id, height_m') }}
),

chosen as (
    select *
    from {{ source('python', 'height_factors') }}
    where height_m in ({{ var('heights_m') | join(', ') }})
),

from_means as (
    {{ means_at_heights(ref('station_sensors'), ref('station_coverage'), 'chosen') }}
)

from from_series
union all by name
from from_means
order by station_id, height_m
