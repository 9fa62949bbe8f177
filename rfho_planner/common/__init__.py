"""Settings' schema, arrays, poses and compilation: what every other folder uses."""
