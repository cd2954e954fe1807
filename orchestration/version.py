"""Versions of the program and of what it stores."""

VERSION = "1.0.0"

# Covers a release (manifest, warehouse, maps) and the observations kept in the working database.
FORMAT_VERSION = 1
