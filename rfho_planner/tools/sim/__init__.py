"""The simulated robot, and the referee."""
