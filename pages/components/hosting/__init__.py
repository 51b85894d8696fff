"""Parts of the Hosting page."""
