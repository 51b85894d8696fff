"""The discrete decisions of the OPF: positions of OLTCs and switched shunts, and unit commitment."""
