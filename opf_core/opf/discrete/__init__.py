"""Sets taps and shunts, in whole steps, together with the devices that feed in power."""
