with errors as (
    select
        route,
        terrain,
        percentile,
        observed_ms as observed,
        predicted_ms - observed_ms as error
    from {{ source('python', 'left_out_percentiles') }}
)

select
    route,
    terrain,
    percentile,
    count(*)::integer as n,
    avg(error) as me,
    avg(abs(error)) as mae,
    avg(error * error) as mse,
    100 * avg(abs(error) / nullif(observed, 0)) as mape_pct,
    1 - avg(error * error) / nullif(var_pop(observed), 0) as r_squared
from errors
group by route, terrain, percentile
order by route, terrain, percentile
