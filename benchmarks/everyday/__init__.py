"""Planning problems as a python-constraint user writes them, most with a CP-SAT model too."""
