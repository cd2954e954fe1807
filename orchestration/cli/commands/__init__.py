"""Commands. A module here is the command of its name; keep heavy imports inside `main`."""
