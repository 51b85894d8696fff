"""Places, sizes and dates options of one kind, so that the limits hold in every year."""
