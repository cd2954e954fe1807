"""Plain formulas, one module per physical quantity."""
