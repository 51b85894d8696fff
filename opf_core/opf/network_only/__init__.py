"""Batteries and contracts that act only to hold the limits, whatever the prices."""
