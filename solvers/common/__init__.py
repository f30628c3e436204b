"""What both families of solvers use."""
