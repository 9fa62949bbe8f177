"""One file for each model, and for what several of them share."""
