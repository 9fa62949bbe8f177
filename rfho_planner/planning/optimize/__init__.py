"""The convex problems P_r and P_s, their regions, and the solvers."""
