"""Corrections that take local roughness out of a wind speed and put it back."""
