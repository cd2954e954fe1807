# The boosted distributions, the yield maps and their validation.
checks:
  - table: predictor_importance
    identify_by: [target]
    query: |
      select target, sum(importance_pct) as total_pct
      from {{ ref('predictor_importance') }} group by all order by all
    expectations:
      - type: expect_column_values_to_be_between
        description: A target's importances sum to 100%
        column: total_pct
        min_value: 99.999
        max_value: 100.001

  - table: left_out_wakeby
    identify_by: [terrain, station_id]
    query: |
      select terrain, station_id, least(b + d, g, a + g, 1 - d, e) as smallest_margin
      from {{ ref('left_out_wakeby') }} order by all
    expectations:
      - type: expect_column_values_to_be_between
        description: Every boosted Wakeby is a valid distribution of speeds
        column: smallest_margin
        min_value: 0

  - table: left_out_percentiles
    identify_by: [route, terrain, station_id]
    query: |
      select route, terrain, station_id, min(step_ms) as smallest_step_ms
      from (
          select route, terrain, station_id, predicted_ms - lag(predicted_ms, 1, 0) over (
              partition by route, terrain, station_id order by percentile
          ) as step_ms
          from {{ ref('left_out_percentiles') }}
      ) group by all order by all
    expectations:
      - type: expect_column_values_to_be_between
        description: Predicted percentiles rise from zero
        column: smallest_step_ms
        min_value: -0.000001

  - table: left_out_yield
    identify_by: [route, terrain, station_id]
    query: |
      select route, terrain, station_id, ks_d,
          predicted_mwh / (select rated_power_kw * 8.76 from {{ ref('turbine') }}) as capacity_factor
      from {{ ref('left_out_yield') }} order by all
    expectations:
      - type: expect_column_values_to_be_between
        description: D at left-out stations lies within 0 to 1
        column: ks_d
        min_value: 0
        max_value: 1
      - type: expect_column_values_to_be_between
        description: Predicted capacity factors lie within 0 to 1
        column: capacity_factor
        min_value: 0
        max_value: 1.000001

  - table: yield_layers
    identify_by: [name]
    query: |
      select name, min_value,
          case when variable = 'capacity_factor' then max_value end as highest_capacity_factor,
          case when variable != 'payback' then infinite_cells end as infinite_cells,
          max(valid_cells) over () - valid_cells as missing_cells,
          case when variable = 'yield' then abs(
              mean_value / (select rated_power_kw * 8.76 from {{ ref('turbine') }})
              - max(mean_value) filter (variable = 'capacity_factor') over ()
          ) end as capacity_factor_gap
      from {{ ref('yield_layers') }} order by name
    expectations:
      - type: expect_column_values_to_be_between
        description: No yield, capacity factor or payback time is negative
        column: min_value
        min_value: 0
      - type: expect_column_values_to_be_between
        description: Mapped capacity factors are at most 1
        column: highest_capacity_factor
        max_value: 1.000001
      - type: expect_column_values_to_be_between
        description: Only a payback time is ever infinite
        column: infinite_cells
        max_value: 0
      - type: expect_column_values_to_be_between
        description: The yield maps cover the same cells
        column: missing_cells
        max_value: 0
      - type: expect_column_values_to_be_between
        description: The capacity factor map is the yield map over a year at full power
        column: capacity_factor_gap
        max_value: 0.00001
