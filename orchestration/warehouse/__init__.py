"""The DuckDB warehouse: its connection, its SQL models and their descriptions."""
