"""The planner node, and what it serves to Nav2."""
