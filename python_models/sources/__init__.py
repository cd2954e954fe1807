"""Readers for observation files: one module per format."""
