"""Immutable releases, and the pointer to the latest."""
