version: 2

models:
  - name: percentile_scores
    description: >-
      One row per route, terrain and percentile: how well daily wind at the hub is predicted at
      left-out stations.
    config: {meta: {group: energy}}
    columns:
      - &route {name: route, description: "Where the wind at the hub comes from: `atlas` (the wind maps) or `boosting`. `yield_model` says which made the yield maps."}
      - &terrain {name: terrain, description: "`site` for the site score, which uses the ground at the station itself. `cell` for the map-cell score, which is the error of the map."}
      - {name: percentile, description: "10, 20 ... 90, or 99."}
      - &n {name: n, description: "Number of stations."}
      - {name: me, description: "Mean of predicted minus observed, m/s."}
      - {name: mae, description: "Mean absolute error, m/s."}
      - {name: mse, description: "Mean squared error, m2/s2."}
      - &mape {name: mape_pct, description: "Mean absolute error relative to the observed value, where that is above 0."}
      - &r_squared {name: r_squared, description: "R2, as 1 - SSE / SST. 1 is perfect, and below 0 is worse than the stations' average."}

  - name: yield_scores
    description: "One row per route and terrain: how well yield is predicted at left-out stations."
    config: {meta: {group: energy}}
    columns:
      - *route
      - *terrain
      - *n
      - {name: me, description: "Mean of predicted minus observed, MWh a year."}
      - {name: mae, description: "Mean absolute error, MWh a year."}
      - {name: mse, description: "Mean squared error, (MWh a year)2."}
      - *mape
      - *r_squared
      - {name: mean_ks_d, description: Mean Kolmogorov-Smirnov D of the predicted distributions.}
