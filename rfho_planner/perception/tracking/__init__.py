"""Finds what moves, follows it and predicts it."""
