with hub as (
    select {{ var('hub_height_m') }}::integer as height_m
    where height_m > 0
)

{{ means_at_heights(
    ref('station_means'), ref('stations'), ref('station_coverage'), 'hub', var('height_exponent')
) }}
order by means.station_id
