"""Branch and cut over HiGHS's simplex. What that finds counts once it is redone in integers."""
