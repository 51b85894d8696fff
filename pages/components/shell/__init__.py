"""What surrounds every page: the frame, the open study and its background jobs."""
