"""Three-phase short-circuit currents by IEC 60909."""
