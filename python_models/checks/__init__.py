"""Comparing an atlas with evidence that did not make it: metered turbines, and other atlases."""
