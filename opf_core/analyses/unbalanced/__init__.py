"""Replays schedules phase by phase."""
