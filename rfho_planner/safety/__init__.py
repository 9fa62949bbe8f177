"""What must hold whatever the planner does. It knows only vehicles and the world."""
