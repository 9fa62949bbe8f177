"""The parts of the simulator node, and the run of both nodes that `rfho demo` makes."""
