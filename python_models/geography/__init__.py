"""The mapped region: its boundary, its coordinate system and its grid."""
