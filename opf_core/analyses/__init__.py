"""A short recipe for each question that a planner asks."""
