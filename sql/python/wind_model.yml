version: 2

sources:
  - name: python
    schema: main
    tables:
      - name: wind_model
        description: >-
          One row: the fitted model from which the wind maps and site figures are computed.
        columns:
          - {name: definition, data_type: varchar, description: "The model as JSON. Its layout is private."}

      - name: model_choice
        description: >-
          One row per mean speed map and method that makes it. The other wind maps follow from
          these.
        columns:
          - {name: variable, data_type: varchar, description: "The map's name, such as `mean_speed_10m` (m/s) or `wpd_50m` (W/m2)."}
          - {name: method, data_type: varchar, description: "The interpolator."}
          - {name: exposure, data_type: varchar, description: "The roughness correction: `none`, `meso` or `macro`."}
          - {name: weight, data_type: double, description: "The method's share of the map. A map's shares sum to 1."}
          - {name: is_forced, data_type: boolean, description: "The study named the method; `auto` did not choose it."}

      - name: variogram
        description: >-
          One row per distance class: the variogram of what the drift leaves of mean speed at 10 m.
          It is that of the maps' main kriging method, or of ordinary kriging if they use none.
        columns:
          - {name: distance_m, data_type: double, description: "Mean distance of the pairs of stations in the class."}
          - {name: pair_count, data_type: integer, description: "Pairs in the class."}
          - {name: semivariance, data_type: double, description: "Half their mean squared difference."}
          - {name: model_semivariance, data_type: double, description: "The fitted model's value at that distance."}
          - {name: unit, data_type: varchar, description: "Unit of the semivariances, sill and nugget."}
          - {name: method, data_type: varchar, description: "The kriging method."}
          - {name: exposure, data_type: varchar, description: "The roughness correction: `none`, `meso` or `macro`."}
          - {name: covariance, data_type: varchar, description: "The covariance model."}
          - {name: range_m, data_type: double, description: "Distance at which the correlation has fallen to about 5%."}
          - {name: partial_sill, data_type: double, description: "Variance that nearby places share."}
          - {name: nugget, data_type: double, description: "Variance that a station shares with no other place."}

      - name: cv_predictions
        description: >-
          One row per variable, method, exposure and station that it could predict, from all the
          other stations and with the terrain as surveyed at the site.
        columns:
          - {name: variable, data_type: varchar, description: "The map's name, such as `mean_speed_10m` (m/s) or `wpd_50m` (W/m2)."}
          - {name: method, data_type: varchar, description: "The interpolator, or `auto`."}
          - {name: exposure, data_type: varchar, description: "The roughness correction: `none`, `meso` or `macro`."}
          - {name: station_id, data_type: varchar, description: "The station."}
          - {name: observed, data_type: double, description: "The station's own value."}
          - {name: predicted, data_type: double, description: "The value predicted without this station, in the variable's own terms."}

      - name: cv_scores
        description: >-
          One row per variable, method and exposure: the site score, from `cv_predictions`. The
          score of `auto` is nested. To rank methods whose `n` differs, use `cv_comparison`.
        columns:
          - {name: variable, data_type: varchar, description: "The map's name, such as `mean_speed_10m` (m/s) or `wpd_50m` (W/m2)."}
          - {name: method, data_type: varchar, description: "The interpolator, or `auto`."}
          - {name: exposure, data_type: varchar, description: "The roughness correction: `none`, `meso` or `macro`."}
          - {name: n, data_type: integer, description: "Stations scored. One that the method cannot predict is not counted."}
          - {name: me, data_type: double, description: "Mean of predicted minus observed."}
          - {name: mae, data_type: double, description: "Mean absolute error."}
          - {name: mape_pct, data_type: double, description: "Mean absolute error relative to the observed value."}
          - {name: rmse, data_type: double, description: "Root mean square error."}
          - {name: r_squared, data_type: double, description: "1 - SSE / SST. Below 0 is worse than the stations' average; null when they all have one value."}

      - name: cv_cell_scores
        description: >-
          One row per variable, method and exposure: the map-cell score. As `cv_scores`, but knowing
          only the terrain of the station's map cell, so this is the error of the maps. A station
          whose cell has no terrain is not counted.
        columns:
          - {name: variable, data_type: varchar, description: "The map's name, such as `mean_speed_10m` (m/s) or `wpd_50m` (W/m2)."}
          - {name: method, data_type: varchar, description: "The interpolator, or `auto`."}
          - {name: exposure, data_type: varchar, description: "The roughness correction: `none`, `meso` or `macro`."}
          - {name: n, data_type: integer, description: "Stations scored. One that the method cannot predict is not counted."}
          - {name: me, data_type: double, description: "Mean of predicted minus observed."}
          - {name: mae, data_type: double, description: "Mean absolute error."}
          - {name: mape_pct, data_type: double, description: "Mean absolute error relative to the observed value."}
          - {name: rmse, data_type: double, description: "Root mean square error."}
          - {name: r_squared, data_type: double, description: "1 - SSE / SST. Below 0 is worse than the stations' average; null when they all have one value."}

      - name: cv_block_scores
        description: >-
          One row per variable, method and exposure: the site score when a whole part of the region
          is left out at once. Empty for fewer than 8 stations.
        columns:
          - {name: variable, data_type: varchar, description: "The map's name, such as `mean_speed_10m` (m/s) or `wpd_50m` (W/m2)."}
          - {name: method, data_type: varchar, description: "The interpolator, or `auto`."}
          - {name: exposure, data_type: varchar, description: "The roughness correction: `none`, `meso` or `macro`."}
          - {name: n, data_type: integer, description: "Stations scored. One that the method cannot predict is not counted."}
          - {name: me, data_type: double, description: "Mean of predicted minus observed."}
          - {name: mae, data_type: double, description: "Mean absolute error."}
          - {name: mape_pct, data_type: double, description: "Mean absolute error relative to the observed value."}
          - {name: rmse, data_type: double, description: "Root mean square error."}
          - {name: r_squared, data_type: double, description: "1 - SSE / SST. Below 0 is worse than the stations' average; null when they all have one value."}

      - name: cv_comparison
        description: >-
          One row per variable, set of stations, method and exposure: site scores on the very same
          stations, ranked.
        columns:
          - {name: variable, data_type: varchar, description: "The map's name, such as `mean_speed_10m` (m/s) or `wpd_50m` (W/m2)."}
          - {name: station_set, data_type: varchar, description: "`all`: every station, for the methods that predict them all. `common`: every method, on the stations that all can predict; absent when that is the same."}
          - {name: method, data_type: varchar, description: "The interpolator, or `auto`."}
          - {name: exposure, data_type: varchar, description: "The roughness correction: `none`, `meso` or `macro`."}
          - {name: rank, data_type: integer, description: "1 for the lowest RMSE within the variable and set."}
          - {name: n, data_type: integer, description: "Stations scored. One that the method cannot predict is not counted."}
          - {name: me, data_type: double, description: "Mean of predicted minus observed."}
          - {name: mae, data_type: double, description: "Mean absolute error."}
          - {name: mape_pct, data_type: double, description: "Mean absolute error relative to the observed value."}
          - {name: rmse, data_type: double, description: "Root mean square error."}
          - {name: r_squared, data_type: double, description: "1 - SSE / SST. Below 0 is worse than the stations' average; null when they all have one value."}

      - name: cv_intervals
        description: >-
          One row per variable, terrain and station: the mapped method's 80% interval, made and
          sized without that station.
        columns:
          - {name: variable, data_type: varchar, description: "The map's name, such as `mean_speed_10m` (m/s) or `wpd_50m` (W/m2)."}
          - {name: terrain, data_type: varchar, description: "`site`: the station's surveyed terrain. `cell`: its map cell's, which is what the maps' intervals are made for."}
          - {name: station_id, data_type: varchar, description: "The station."}
          - {name: observed, data_type: double, description: "The station's own value."}
          - {name: predicted, data_type: double, description: "The value predicted without this station, in the variable's own terms."}
          - {name: p10, data_type: double, description: "Lower end of the interval."}
          - {name: p90, data_type: double, description: "Upper end of the interval."}

      - name: cv_interval_coverage
        description: >-
          One row per variable and terrain: how often the intervals of `cv_intervals` held.
        columns:
          - {name: variable, data_type: varchar, description: "The map's name, such as `mean_speed_10m` (m/s) or `wpd_50m` (W/m2)."}
          - {name: terrain, data_type: varchar, description: "`site`: the station's surveyed terrain. `cell`: its map cell's, which is what the maps' intervals are made for."}
          - {name: n, data_type: integer, description: "Stations scored."}
          - {name: coverage_pct, data_type: double, description: "Share whose own value lay inside the interval. The aim is 80."}

      - name: macrowind_check
        description: >-
          One row per station: its macrowind, and the cross-check of interpolating that whole or as
          two components. Empty without roughness, and near the equator.
        columns:
          - {name: station_id, data_type: varchar, description: "The station."}
          - {name: along_ms, data_type: double, description: "Component U, along the surface wind."}
          - {name: across_ms, data_type: double, description: "Component V, across it."}
          - {name: macrowind_ms, data_type: double, description: "Their length, S."}
          - {name: layer_height_m, data_type: double, description: "Height of the boundary layer."}
          - {name: interpolated_ms, data_type: double, description: "S from the other stations, by `idw2`."}
          - {name: from_components_ms, data_type: double, description: "The length of U and V, each interpolated in that way."}
          - {name: difference_pct, data_type: double, description: "How much that is above `interpolated_ms`."}
