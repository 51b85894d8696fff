"""The search for the cheapest cables and transformers that hold the limits."""
