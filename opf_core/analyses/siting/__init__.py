"""Where to build, and how large."""
