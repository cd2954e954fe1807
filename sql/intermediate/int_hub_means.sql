{{ means_at_heights(
    ref('station_sensors'), ref('station_coverage'), source('python', 'hub_factors')
) }}
order by sensors.station_id
