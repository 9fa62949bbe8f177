"""The paper's cycle: search, optimise, check."""
