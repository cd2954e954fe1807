"""Formats that are not downloaded: a module each, with `recognises` and `read`."""
