"""One switching state, and every single outage."""
