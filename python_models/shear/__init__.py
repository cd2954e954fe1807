"""The daily shear exponent, from the wind at 850 hPa."""
