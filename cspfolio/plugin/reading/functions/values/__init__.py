"""What a Python value can be while a function is read."""
