"""What `windatlas site` reads from a release, and how it shows the answer."""
