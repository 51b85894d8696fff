"""The SOCP lower bound on the cost of operation."""
