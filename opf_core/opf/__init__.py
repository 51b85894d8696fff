"""The optimal power flow (OPF): finds the best schedule, and replays it in the exact AC power flow. See `solve.py`."""
