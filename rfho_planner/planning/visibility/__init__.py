"""How fast a vehicle may go, given what it cannot see."""
