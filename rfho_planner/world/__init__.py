"""What surrounds the vehicle, and the way through it: discs, grids, tracks and routes."""
