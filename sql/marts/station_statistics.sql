with from_series as (
    {{ speed_statistics(ref('wind_at_height'), 'station_id, height_m') }}
),

heights as (
    select unnest({{ var('heights_m') }})::integer as height_m
),

from_means as (
    {{ means_at_heights(
        ref('station_means'), ref('stations'), ref('station_coverage'), 'heights',
        var('height_exponent')
    ) }}
)

from from_series
union all by name
from from_means
order by station_id, height_m
