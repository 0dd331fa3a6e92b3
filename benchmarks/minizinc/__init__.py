"""cspfolio as a MiniZinc solver: against Gecode on small models, and on the MiniZinc Challenge."""
