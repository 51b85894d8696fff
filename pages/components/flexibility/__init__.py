"""Parts of the Flexibility page."""
