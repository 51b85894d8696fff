"""Connection requests: the verdict on each, and the terms on which it may connect."""
