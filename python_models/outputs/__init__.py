"""What people take away from a release: the report, and exports for other programs."""
