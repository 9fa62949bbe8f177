"""Recorded laser logs: their labels, and the tracker's score on them."""
