"""A study: its settings, and where its files and results lie."""
