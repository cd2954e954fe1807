{# Stations known only by a mean, at each of the heights. A mean goes to a height from its
   nearest sensor: by the log law where roughness is known. #}
{% macro means_at_heights(means, stations, coverage, heights, exponent) -%}
    select
        means.station_id,
        heights.height_m,
        means.mean_speed_ms * case
            when stations.roughness_m < least(heights.height_m, means.sensor_height_m)
                then
                    ln(heights.height_m / stations.roughness_m)
                    / ln(means.sensor_height_m / stations.roughness_m)
            else pow(heights.height_m / means.sensor_height_m, {{ exponent }})
        end as mean_ms
    from {{ means }} as means
    inner join {{ stations }} as stations on means.station_id = stations.station_id
    inner join {{ coverage }} as coverage on means.station_id = coverage.station_id
    cross join {{ heights }} as heights
    where coverage.is_included and coverage.valid_days is null
    qualify
        row_number() over (
            partition by means.station_id, heights.height_m
            order by abs(ln(means.sensor_height_m / heights.height_m)), means.sensor_height_m
        ) = 1
{%- endmacro %}
