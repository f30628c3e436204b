"""The moving mesh on the open plane, where it is a lattice stored in rows."""
