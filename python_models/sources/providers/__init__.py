"""One module per weather service that `fetch` can download from, each with its `PROVIDER`."""
