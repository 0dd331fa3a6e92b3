"""What further workers gain: measured on two cores, and simulated on many."""
