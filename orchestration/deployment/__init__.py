"""The graph as Dagster sees it: definitions, storage, schedule and sensor."""
