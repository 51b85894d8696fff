"""Parts of the Economics page."""
