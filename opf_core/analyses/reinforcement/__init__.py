"""The search for cables and transformers that hold the limits."""
