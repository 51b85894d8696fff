"""The views of the Contingencies page."""
