version: 2

models:
  - name: shear_summary
    description: One row per included station with a daily series, saying which exponent lifted its wind.
    config: {meta: {group: statistics}}
    columns:
      - {name: station_id, description: "{{ doc('station_id') }}"}
      - {name: method, description: "`daily_850_hpa` if any day has an exponent of its own, else `fixed`."}
      - {name: mean_exponent, description: Mean of the exponents used.}
      - {name: own_exponent_days, description: Days with an exponent from the 850 hPa wind.}
      - {name: fallback_days, description: "Days that fell back to the fixed exponent: the sum of the next four. 0 without `[upper_air]`."}
      - {name: no_upper_air_days, description: The files do not cover the day or the place.}
      - {name: no_elevation_days, description: The station's elevation is unknown.}
      - {name: near_850_hpa_days, description: The station is near or above the level.}
      - {name: calm_days, description: "It was calm, on the ground or aloft."}
