with means as (
    select
        height_m,
        distribution,
        count(ks_d)::integer as n,
        avg(ks_d order by station_id) as mean_ks_d,
        avg(r_squared order by station_id) as mean_r_squared
    from {{ source('python', 'distribution_fits') }}
    group by height_m, distribution
)

select
    height_m,
    distribution,
    n,
    mean_ks_d,
    mean_r_squared,
    -- A family must not come first by failing at the hard stations.
    rank() over (partition by height_m order by n desc, mean_ks_d asc)::integer as rank
from means
order by height_m, rank, distribution
