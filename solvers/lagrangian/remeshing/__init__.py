"""Handing everyone to a fresh mesh, by exact overlap."""
