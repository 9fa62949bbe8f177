"""The paper's experiments, and its baseline."""
