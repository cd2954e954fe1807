select
    weibull.station_id,
    weibull.height_m,
    weibull.weibull_k,
    weibull.weibull_c_ms,
    air.air_density_kg_m3,
    power.wpd_w_m2,
    classes.wpd_class,
    air.air_density_cold_kg_m3,
    air.air_density_warm_kg_m3,
    power.wpd_cold_w_m2,
    power.wpd_warm_w_m2,
    weibull.is_k_out_of_range,
    weibull.is_rayleigh_assumed,
    air.is_elevation_assumed,
    power.daily_mean_factor,
    power.weibull_k_hourly,
    power.weibull_c_hourly_ms
from {{ source('python', 'station_weibull') }} as weibull
inner join {{ source('python', 'station_air_density') }} as air
    on weibull.station_id = air.station_id and weibull.height_m = air.height_m
inner join {{ source('python', 'station_power_density') }} as power
    on weibull.station_id = power.station_id and weibull.height_m = power.height_m
left join {{ source('python', 'wind_classes') }} as classes
    on
        power.height_m = classes.height_m
        and power.wpd_w_m2 >= classes.lower_w_m2
        and (power.wpd_w_m2 < classes.upper_w_m2 or classes.upper_w_m2 is null)
order by weibull.station_id, weibull.height_m
