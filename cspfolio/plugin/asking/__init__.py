"""Questions beyond one solve: priorities, possible values, conflicts, samples, and asking again."""
