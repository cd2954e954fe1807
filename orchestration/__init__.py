"""The command line, the study file, the asset graph, the warehouse and its releases."""
