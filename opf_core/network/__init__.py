"""Reading, checking and laying out networks, and their per-unit model."""
