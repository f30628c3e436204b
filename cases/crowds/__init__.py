"""Who is there at the start, and how many of them stand in a cell."""
