"""From wind to energy: turbines, annual yield and payback."""
