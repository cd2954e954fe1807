"""Getting records in: downloading providers' files, and reading files of any format."""
