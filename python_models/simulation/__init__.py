"""A made-up island whose true wind is known: the demo, and a yardstick for the maps."""
