"""Elevation and roughness rasters, and the predictors computed from them."""
