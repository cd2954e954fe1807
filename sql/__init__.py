"""The dbt project, installed as `windatlas_sql`."""
