version: 2

sources:
  - name: python
    schema: main
    tables:
      - name: wind_classes
        description: >-
          One row per class of power density.
        columns:
          - {name: wpd_class, data_type: integer, description: "1 to 7."}
          - {name: height_m, data_type: integer, description: "{{ doc('height_m') }}"}
          - {name: lower_w_m2, data_type: double, description: "Lower bound, included."}
          - {name: upper_w_m2, data_type: double, description: "Upper bound, not included. Null for the last class."}
          - {name: label, data_type: varchar, description: What such wind is good for.}

      - name: station_weibull
        description: >-
          One row per included station and height. `station_power` has these columns too.
        columns:
          - {name: station_id, data_type: varchar, description: "{{ doc('station_id') }}"}
          - {name: height_m, data_type: integer, description: "{{ doc('height_m') }}"}
          - {name: weibull_k, data_type: double, description: "{{ doc('weibull_k') }}"}
          - {name: weibull_c_ms, data_type: double, description: "{{ doc('weibull_c_ms') }}"}
          - {name: is_k_out_of_range, data_type: boolean, description: "{{ doc('is_k_out_of_range') }}"}
          - {name: is_rayleigh_assumed, data_type: boolean, description: "{{ doc('is_rayleigh_assumed') }}"}

      - name: station_air_density
        description: >-
          One row per included station and height. `station_power` has these columns too.
        columns:
          - {name: station_id, data_type: varchar, description: "{{ doc('station_id') }}"}
          - {name: height_m, data_type: integer, description: "{{ doc('height_m') }}"}
          - {name: air_density_kg_m3, data_type: double, description: "{{ doc('air_density_kg_m3') }}"}
          - {name: air_density_cold_kg_m3, data_type: double, description: "{{ doc('air_density_cold_kg_m3') }}"}
          - {name: air_density_warm_kg_m3, data_type: double, description: "{{ doc('air_density_warm_kg_m3') }}"}
          - {name: is_elevation_assumed, data_type: boolean, description: "{{ doc('is_elevation_assumed') }}"}

      - name: station_power_density
        description: >-
          One row per included station and height. `station_power` has these columns too.
        columns:
          - {name: station_id, data_type: varchar, description: "{{ doc('station_id') }}"}
          - {name: height_m, data_type: integer, description: "{{ doc('height_m') }}"}
          - {name: wpd_w_m2, data_type: double, description: "{{ doc('wpd_w_m2') }}"}
          - {name: wpd_cold_w_m2, data_type: double, description: "{{ doc('wpd_cold_w_m2') }}"}
          - {name: wpd_warm_w_m2, data_type: double, description: "{{ doc('wpd_warm_w_m2') }}"}
          - {name: daily_mean_factor, data_type: double, description: "{{ doc('daily_mean_factor') }}"}
          - {name: weibull_k_hourly, data_type: double, description: "{{ doc('weibull_k_hourly') }}"}
          - {name: weibull_c_hourly_ms, data_type: double, description: "{{ doc('weibull_c_hourly_ms') }}"}

      - name: power_correction
        description: "One row: how power is corrected for being computed from daily means."
        columns:
          - {name: factor, data_type: double, description: "The factor applied. 1 is no correction. Under `auto` it differs by place and height, and this is the median station's at the lowest height."}
          - {name: origin, data_type: varchar, description: "Where the correction came from: `none`, `setting`, `measured` or `modelled`."}
          - {name: measured_factor, data_type: double, description: "The median factor in `daily_mean_deficit` of the stations with 30 or more complete days, whether or not it is applied."}
          - {name: swing_ratio, data_type: double, description: "Under `auto`, the median station's measured swing within a day over the modelled one, or 1 without hourly records. Otherwise null."}
