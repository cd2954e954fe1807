"""Small packaged facts, installed as `windatlas_data`."""
