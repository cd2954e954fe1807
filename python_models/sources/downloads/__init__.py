"""The means of finding and downloading files. The only code that uses the network."""
