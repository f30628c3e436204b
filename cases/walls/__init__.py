"""Walls, exits and inflow: the floor plan, and the shortest paths through it."""
