"""Pictures and animations of runs."""
