"""Scans and point clouds, checked and placed."""
