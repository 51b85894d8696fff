"""The exact AC power flow for many steps at once, and its derivatives."""
