version: 2

models:
  - name: distribution_ranking
    description: One row per height and distribution, with its fit averaged over the stations.
    config: {meta: {group: models}}
    columns:
      - {name: height_m, description: "{{ doc('height_m') }}"}
      - {name: distribution, description: "The family of distributions, as in `distribution_fits`."}
      - {name: n, description: Stations at which it could be fitted.}
      - {name: mean_ks_d, description: Mean Kolmogorov-Smirnov D; lower is better.}
      - {name: mean_r_squared, description: "Mean R2 of fitted against observed probabilities; 1 is perfect."}
      - {name: rank, description: "1 is best. Families are ranked by the number of stations fitted, then by the lowest D."}
