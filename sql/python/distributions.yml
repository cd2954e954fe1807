version: 2

sources:
  - name: python
    schema: main
    tables:
      - name: distribution_fits
        description: One row per included station with a daily record, height and distribution.
        columns:
          - {name: station_id, data_type: varchar, description: The station.}
          - {name: height_m, data_type: integer, description: Height above the ground.}
          - {name: distribution, data_type: varchar, description: "The family. `weibull` is fitted by moments, as in `station_power`."}
          - {name: ks_d, data_type: double, description: "Kolmogorov-Smirnov D over all days, from 0 (perfect) to 1."}
          - {name: r_squared, data_type: double, description: "R2 of fitted against observed probabilities; 1 is perfect."}
          - {name: status, data_type: varchar, description: "How the fit went. `ok`, `fallback_zero_bound`, `fallback_pareto`, `shape_out_of_range` and `not_converged` have results; `failed`, `too_few_speeds` and `mostly_one_speed` have none."}
          - {name: calm_share, data_type: double, description: "Probability of a calm day, from 0 to 1. The parameters describe the other days. Always 0 for `weibull`."}
          - {name: parameters, data_type: varchar, description: "The fitted parameters as a JSON object, under SciPy's names where it has the family."}
