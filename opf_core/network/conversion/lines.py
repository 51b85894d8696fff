"""New data for some lines of a grid, without a conversion, which takes far longer than a trial's power flow."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from opf_core.network.conversion.explicit import warming_of
from opf_core.network.faults import NOT_RATED_KA
from opf_core.network.model import Network, numbers_in
from opf_core.network.perunit import Grid


def with_line_data(grid: Grid, network: Network, lines: Collection[int]) -> Grid | None:
    """The grid of `network`, from that of one which differs only in the type and number of these lines.

        z = (r + jx) l / (n U²),    y = (g + j 2π f c) l n U² / 2 at each end,    rating = √3 U I df n

    That is pandapower's pi-section on a base of 1 MVA, with l in km, U in kV, I in kA and n lines side by side. It is
    None where only a conversion will do: a switch may limit the rating, or the data are faulty.
    """
    net, branches = network.net, grid.branches
    if numbers_in(net.switch, "in_ka").between(0, NOT_RATED_KA, inclusive="neither").any():
        return None
    rows = [row for row, each in enumerate(branches.elements) if each.table == "line" and each.id in lines]
    positions = net.line.index.get_indexer([branches.elements[row].id for row in rows])

    def column(name: str) -> np.ndarray:
        return net.line[name].to_numpy()[positions].astype(float)

    from_kv, to_kv = (net.bus.vn_kv.loc[column(end).astype(int)].to_numpy(float) for end in ("from_bus", "to_bus"))
    length_km, parallel, most_ka = column("length_km"), column("parallel"), column("max_i_ka")
    r_ohm_per_km = column("r_ohm_per_km")
    if net.user_pf_options.get("consider_line_temperature"):
        r_ohm_per_km *= warming_of(net).to_numpy()[positions]
    impedance = (r_ohm_per_km + 1j * column("x_ohm_per_km")) * length_km / from_kv**2 / parallel
    siemens_per_km = 1e-6 * column("g_us_per_km") + 2j * np.pi * net.f_hz * 1e-9 * column("c_nf_per_km")
    shunt = siemens_per_km * from_kv**2 * length_km * parallel / 2
    if not (impedance.all() and np.isfinite(impedance + shunt).all()):
        return None
    current_ka = most_ka * column("df") * parallel
    rating_per_kv = np.where((current_ka > 0) & (most_ka < NOT_RATED_KA), current_ka, np.inf) * np.sqrt(3)
    new = {
        "impedance": impedance,
        "reverse_impedance": impedance,
        "from_shunt": shunt,
        "to_shunt": shunt,
        "from_rating": rating_per_kv * from_kv,
        "to_rating": rating_per_kv * to_kv,
    }
    columns = {name: getattr(branches, name).copy() for name in new}
    for name, values in new.items():
        columns[name][rows] = values
    return replace(grid, branches=replace(branches, **columns))
