# The wind maps, by figures taken from every written cell.
checks:
  - table: map_layers
    identify_by: [name]
    query: |
      with limits (pattern, lowest_possible, highest_possible) as (
          values
              ('(mean|median)_speed.*|iqr|weibull_c(_hourly)?', 0, 100),
              ('bowley_skewness', -1, 1),
              ('sachs_kurtosis', 0, 0.5),
              ('weibull_k(_hourly)?', 0.1, 1000),
              ('wpd(_p[19]0|_power_law)?', 0, 1000000),
              ('wpd_class', 1, 7),
              ('extrapolation', 0, null)
      )
      select name, min_value, max_value, valid_cells, infinite_cells,
          lowest_possible::double as lowest_possible, highest_possible::double as highest_possible
      from {{ ref('map_layers') }} left join limits on regexp_full_match(variable, pattern)
      order by name
    expectations:
      - type: expect_column_values_to_be_between
        description: No map is empty (if one is, check that the terrain rasters cover the region)
        column: valid_cells
        min_value: 1
      - type: expect_column_values_to_be_between
        description: No cell is infinite
        column: infinite_cells
        max_value: 0
      - type: expect_column_pair_values_a_to_be_greater_than_b
        description: No cell is below what is physically possible
        column_A: min_value
        column_B: lowest_possible
        or_equal: true
        ignore_row_if: either_value_is_missing
      - type: expect_column_pair_values_a_to_be_greater_than_b
        description: No cell is above what is physically possible
        column_A: highest_possible
        column_B: max_value
        or_equal: true
        ignore_row_if: either_value_is_missing

  - table: map_cross_checks
    identify_by: [name, rule]
    expectations:
      - type: expect_column_values_to_be_between
        description: Classes agree with power density, and values with their intervals, in every cell
        column: failed_cells
        max_value: 0

  - table: wpd_class_areas
    identify_by: [height_m]
    query: |
      select height_m, coalesce(sum(area_pct), 0) as total_pct
      from {{ ref('map_layers') }} left join {{ ref('wpd_class_areas') }} using (height_m)
      where variable = 'wpd_class'
      group by height_m order by height_m
    expectations:
      - type: expect_column_values_to_be_between
        description: The class areas add up to 100%
        column: total_pct
        min_value: 99.999999
        max_value: 100.000001
