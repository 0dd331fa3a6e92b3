"""Recognise global constraints in what was read. Each replaces conditions that mean the same."""
