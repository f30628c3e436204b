"""Who reaches an error first: the runs that this takes, what each solver needs, and the ranking."""
