"""Inverters that follow their own voltage, alone and beside the devices that the OPF runs."""
