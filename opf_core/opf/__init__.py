"""Finds the best schedule, and replays it in the exact AC power flow."""
