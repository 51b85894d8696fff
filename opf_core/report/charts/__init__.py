"""Charts as descriptions: data, units and colours, prepared once for the dashboard and the PDF.

A new chart is a function that returns one of the kinds in `kinds`. No plotting library is imported here.
"""
