"""The search for the lines to keep open, so that the network is radial and loses least or holds its limits."""
