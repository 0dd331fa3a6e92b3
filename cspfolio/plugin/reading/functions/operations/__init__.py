"""Python's operators, built-ins and methods, on the values of a reading."""
