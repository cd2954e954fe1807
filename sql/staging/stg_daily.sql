{{ config(materialized='view') }}

select
    records.station_id,
    records.date,
    records.sensor_height_m,
    records.speed_ms,
    records.gust_ms,
    records.direction_deg,
    records.is_failed,
    files.file_id,
    files.source_file,
    files.priority,
    files.is_current
from {{ source('raw', 'daily') }} as records
inner join {{ ref('stg_files') }} as files on records.file_id = files.file_id
