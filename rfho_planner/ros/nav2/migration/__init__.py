"""Reads a Nav2 robot's parameters, and switches that robot over to this node."""
