version: 2

models:
  - name: station_profiles
    description: >-
      One row per included station with a series, at each of 10, 50, 100 and 200 m, whatever the
      study's heights. The wind model reaches other heights from these.
    config: {group: statistics}
    columns:
      - {name: station_id, data_type: varchar, description: The station.}
      - {name: height_m, data_type: integer, description: Height above the ground.}
      - {name: mean_ms, data_type: double, description: Mean of the daily speeds.}
      - {name: std_ms, data_type: double, description: Their standard deviation.}
