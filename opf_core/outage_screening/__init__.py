"""Outages, the switching that restores supply after them, and exact AC power flows of those states."""
