"""The value of each resource, alone and together."""
