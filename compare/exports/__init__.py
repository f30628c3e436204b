"""One run in the formats of other programs."""
