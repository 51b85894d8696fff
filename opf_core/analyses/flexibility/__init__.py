"""What each resource is worth, alone and together."""
