"""Reading what users save, and writing programs for other solvers."""
