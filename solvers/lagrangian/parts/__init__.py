"""The parts from which a moving-mesh scheme is chosen."""
