"""Integer expressions over the variables: what a reading is made of."""
