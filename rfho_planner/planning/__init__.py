"""The paper's cycle: search, then optimise."""
