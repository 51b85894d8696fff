"""Parts of the Uncertainty page."""
