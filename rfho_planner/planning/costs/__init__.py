"""The cost J of a trajectory, in seconds, with a file for each term."""
