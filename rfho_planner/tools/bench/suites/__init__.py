"""Scenarios for a robot with sensors, a file for each suite. All are run from written files.

A suite's `cases(request)` yields them. A seed and an index give the same case on any machine,
however many are asked for; only BARN's worlds are spread over the count. Its docstring is shown
with its figures.
"""
