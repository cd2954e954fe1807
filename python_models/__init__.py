"""The science and the file handling. Nothing here knows of Dagster or of studies."""
