"""Where people would walk if they were alone."""
