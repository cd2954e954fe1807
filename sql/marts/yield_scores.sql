with errors as (
    select
        route,
        terrain,
        ks_d,
        observed_mwh as observed,
        predicted_mwh - observed_mwh as error
    from {{ source('python', 'left_out_yield') }}
)

select
    route,
    terrain,
    count(*)::integer as n,
    avg(error) as me,
    avg(abs(error)) as mae,
    avg(error * error) as mse,
    100 * avg(abs(error) / nullif(observed, 0)) as mape_pct,
    1 - avg(error * error) / nullif(var_pop(observed), 0) as r_squared,
    avg(ks_d) as mean_ks_d
from errors
group by route, terrain
order by route, terrain
