"""The Roadmap page's views that compare the options and find the best open points."""
