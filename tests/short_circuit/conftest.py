import pytest
from pandapower.pypower.makeYbus import makeYbus


@pytest.fixture(autouse=True)
def pandapower_without_numba(monkeypatch):
    """`calc_sc` has no option for it, and compiling takes longer than all these tests."""
    monkeypatch.setattr("pandapower.shortcircuit.impedance.makeYbus", makeYbus)
