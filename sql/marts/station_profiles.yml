version: 2

models:
  - name: station_profiles
    description: >-
      One row per included station with a series, at each of 10, 50, 100 and 200 m, whatever the
      study's heights. The wind model reaches other heights from these.
    config: {meta: {group: statistics}}
    columns:
      - {name: station_id, description: The station.}
      - {name: height_m, description: Height above the ground.}
      - {name: mean_ms, description: Mean of the daily speeds.}
      - {name: std_ms, description: Their standard deviation.}
