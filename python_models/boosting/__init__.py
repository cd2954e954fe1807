"""Least-squares boosting of wind percentiles from terrain (Jung 2016)."""
