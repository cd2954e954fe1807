{{ config(materialized='view') }}

select
    records.station_id,
    records.time_utc,
    records.local_time,
    records.interval_s,
    records.sensor_height_m,
    records.speed_ms,
    records.gust_ms,
    records.direction_deg,
    records.is_failed,
    files.file_id,
    files.source_file,
    files.priority,
    files.is_current
from {{ source('raw', 'subdaily') }} as records
inner join {{ ref('stg_files') }} as files on records.file_id = files.file_id
