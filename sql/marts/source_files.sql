select
    source,
    path,
    status,
    format,
    credit,
    sha256,
    observation_count,
    nullif(array_to_string(warnings, chr(10)), '') as remarks
from {{ source('raw', 'files') }}
where status != 'unlisted'
union all by name
select
    source,
    path,
    'skipped' as status,
    problem as remarks
from {{ source('raw', 'skipped_files') }}
order by source, path, status, sha256
