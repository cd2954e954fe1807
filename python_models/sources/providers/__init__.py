"""One module per provider, with `TITLE`, `SOURCE`, `NOTICE` and `find_files(search)`."""
