"""Decode a function's bytecode, and follow all its paths."""
