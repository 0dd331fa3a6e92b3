"""The Instance: variables, constraints with their checks, and an objective, as stated."""
