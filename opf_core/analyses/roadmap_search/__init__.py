"""Chooses among all options, their places, sizes and years, so that the limits hold at the least present cost."""
