version: 2

sources:
  - name: python
    schema: main
    tables:
      - name: download_credits
        description: >-
          One row per terrain input and credit, from the rasters' copyright tags. Downloaded
          Copernicus and WorldCover tiles carry the wording that their licences require.
        columns:
          - name: subject
            data_type: varchar
            description: What the rasters describe - elevation, land cover or roughness.
          - name: credit
            data_type: varchar
            description: The text to show with anything made from them.
