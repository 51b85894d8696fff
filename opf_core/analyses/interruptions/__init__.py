"""The interruptions that a plan's customers can expect in a year, from failure rates and repair times."""
