"""Checked messages: the clock, frames, odometry, scans, clouds, maps and detections."""
