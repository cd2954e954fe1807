"""From the study and the warehouse to the arguments of a model."""
