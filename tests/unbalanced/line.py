"""One transposed line from a stiff source, as a network and in phase coordinates."""

import numpy as np

from tests.engine.feeders import one_line

Z1_PU = 0.02 + 0.01j  # 2 + j1 ohm at 10 kV and 1 MVA
TURNS = np.exp(-2j * np.pi / 3 * np.arange(3))


def line_with(zero_ratio, load_mw=1.0):
    net = one_line(2.0, 1.0, load_mw)
    net.line[["r0_ohm_per_km", "x0_ohm_per_km", "c0_nf_per_km"]] = 2.0 * zero_ratio, zero_ratio, 0.0
    net.ext_grid[["s_sc_max_mva", "rx_max", "x0x_max", "r0x0_max"]] = 1e6, 0.1, 1.0, 0.1
    return net


def impedance_pu(zero_ratio):
    return Z1_PU * (np.eye(3) + (zero_ratio - 1) / 3)
