"""Python assets. Every module here joins the graph; keep heavy imports inside functions."""
