"""Reading time series and aligning them to the horizon."""
