"""Presets: a region's currency, prices, types and units, as the defaults of a study."""
