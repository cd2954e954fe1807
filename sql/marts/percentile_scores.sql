select
    route,
    terrain,
    percentile,
    {{ error_scores('observed_ms', 'predicted_ms') }}
from {{ source('python', 'left_out_percentiles') }}
group by route, terrain, percentile
order by route, terrain, percentile
