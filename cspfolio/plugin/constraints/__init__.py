"""The constraint classes that cspfolio adds to python-constraint's. None of them needs numpy."""
