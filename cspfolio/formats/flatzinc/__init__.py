"""FlatZinc, and the library that MiniZinc compiles a model with for cspfolio."""
