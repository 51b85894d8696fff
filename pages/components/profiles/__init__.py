"""Parts of the Profiles page."""
