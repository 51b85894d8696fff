"""Scenarios, and a file for each kind of change that they make to a feeder."""
