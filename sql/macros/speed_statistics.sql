{# The statistics of method A over `speed_ms`, for each combination of `keys`. #}
{% macro speed_statistics(days, keys) -%}
    select
        {{ keys }},
        n_days,
        mean_ms,
        quantiles[3] as median_ms,
        std_ms,
        quantiles[4] - quantiles[2] as iqr_ms,
        skewness,
        excess_kurtosis,
        (quantiles[4] + quantiles[2] - 2 * quantiles[3]) / nullif(iqr_ms, 0) as bowley_skewness,
        iqr_ms / nullif(2 * (quantiles[5] - quantiles[1]), 0) as sachs_kurtosis,
        min_ms,
        quantiles[1] as q10_ms,
        quantiles[2] as q25_ms,
        quantiles[4] as q75_ms,
        quantiles[5] as q90_ms,
        max_ms
    from (
        select
            {{ keys }},
            count(*)::integer as n_days,
            avg(speed_ms) as mean_ms,
            min(speed_ms) as min_ms,
            max(speed_ms) as max_ms,
            -- Rounding must not give a speed that never varies a spread or a shape.
            if(max_ms > min_ms or n_days = 1, stddev_samp(speed_ms), 0) as std_ms,
            if(max_ms > min_ms, skewness(speed_ms), null) as skewness,
            if(max_ms > min_ms, kurtosis(speed_ms), null) as excess_kurtosis,
            quantile_cont(speed_ms, [0.1, 0.25, 0.5, 0.75, 0.9]) as quantiles
        from {{ days }}
        group by {{ keys }}
    )
{%- endmacro %}
