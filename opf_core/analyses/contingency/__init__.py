"""Corrective action for one switching state, and N-1 contingency analysis."""
