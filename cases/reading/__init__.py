"""Reading what people write, and saying what is wrong with it."""
