"""From pandapower's tables to the per-unit grid."""
