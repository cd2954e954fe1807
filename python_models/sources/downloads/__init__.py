"""Finding and downloading providers' files. The only code that uses the network."""
