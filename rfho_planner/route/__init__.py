"""Which way to go: routes to a goal, along a path, and for a car."""
