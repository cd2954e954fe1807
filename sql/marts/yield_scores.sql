select
    route,
    terrain,
    {{ error_scores('observed_mwh', 'predicted_mwh') }},
    avg(ks_d) as mean_ks_d
from {{ source('python', 'left_out_yield') }}
group by route, terrain
order by route, terrain
