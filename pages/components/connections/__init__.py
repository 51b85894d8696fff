"""The views of the Connections page."""
