"""All that the dashboard takes from the engine, so that the engine's modules can change behind these four.

Pages take settings from `opf_core.study`, and sentences, tables and charts from `opf_core.report`. This is no public
interface: that is `opf_core` itself.
"""
