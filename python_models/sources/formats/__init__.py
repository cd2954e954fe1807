"""One module per format, each with `recognises(file)` and `read(file, options)`."""
