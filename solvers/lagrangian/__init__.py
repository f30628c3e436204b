"""A staggered triangular mesh that walks with the crowd."""
