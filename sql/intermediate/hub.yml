version: 2

models:
  - name: int_hub_means
    description: >-
      One row per included station that is known only by its mean, at the turbine's hub. Empty
      without a turbine.
    config: {meta: {group: energy}}
    columns:
      - {name: station_id, description: "{{ doc('station_id') }}"}
      - {name: height_m, description: "{{ doc('height_m') }}"}
      - {name: mean_ms, description: "{{ doc('mean_ms') }}"}
