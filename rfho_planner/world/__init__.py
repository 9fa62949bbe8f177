"""What is there, and the scene within reach."""
