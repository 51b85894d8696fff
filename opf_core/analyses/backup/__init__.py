"""Hours of backup for the critical loads, and the cost of keeping a reserve of charge."""
