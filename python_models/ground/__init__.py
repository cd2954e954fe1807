"""The ground under a study: its region and grid, and its terrain."""
