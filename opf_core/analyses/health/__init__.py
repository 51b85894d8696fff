"""Whether a network was read correctly, and whether its state is plausible."""
