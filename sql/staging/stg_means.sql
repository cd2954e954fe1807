{{ config(materialized='view') }}

select
    records.station_id,
    records.sensor_height_m,
    records.mean_speed_ms,
    files.file_id,
    files.source_file,
    files.priority,
    files.is_current
from {{ source('raw', 'means') }} as records
inner join {{ ref('stg_files') }} as files on records.file_id = files.file_id
