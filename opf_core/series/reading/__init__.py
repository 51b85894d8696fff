"""The steps from a file of any usual form to regular series: cells, layout, stamps, axis, numbers."""
