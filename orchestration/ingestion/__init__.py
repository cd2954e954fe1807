"""Keeping the raw tables in step with the source files."""
