version: 2

sources:
  - name: python
    schema: main
    tables:
      - name: download_credits
        description: >-
          One row per credit owed for gridded input: ERA5's, and those in the rasters' copyright
          tags. Downloaded Copernicus and WorldCover tiles carry the wording that their licences
          require.
        columns:
          - name: subject
            data_type: varchar
            description: Elevation, land cover, roughness or 850 hPa wind.
          - name: credit
            data_type: varchar
            description: >-
              The text to show with anything made from these data.
