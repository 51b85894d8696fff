"""How much more PV or load fits, and what stops it."""
