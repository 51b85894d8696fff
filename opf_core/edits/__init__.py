"""Edits to a study, as pure functions that keep its references to buses, lines and plans true."""
