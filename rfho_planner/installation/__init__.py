"""What the planner needs, where a robot keeps it, and what is amiss. Needs nothing but Python."""
