"""Predicting a grid tile by tile, writing it as GeoTIFFs, and measuring the result."""
