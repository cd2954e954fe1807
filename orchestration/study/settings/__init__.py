"""The study file: one module per group of settings, joined in `study`."""
