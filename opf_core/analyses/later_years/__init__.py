"""The years after the first: grown load and generation, faded sites and escalated prices."""
