"""The velocity model: how fast people walk, and which way."""
