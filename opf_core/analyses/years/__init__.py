"""The years after the first: grown load and generation, faded sites and escalated prices."""

from opf_core.analyses.years.feeders import feeder_in_year, scaled_feeder
from opf_core.analyses.years.outlook import bearing_on_outlook, needs_outlook, outlook_of

__all__ = ["bearing_on_outlook", "feeder_in_year", "needs_outlook", "outlook_of", "scaled_feeder"]
