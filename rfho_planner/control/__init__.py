"""From a plan to commands."""
