"""Great Expectations suites, one per stage, and the code that runs them."""
