"""What stands, what is seen free, what moves, and where it will be."""
