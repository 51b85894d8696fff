"""Writes what a file means into the columns that pandapower's conversion reads, and names what is not modelled."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.conversion.step_tables import complete_step_tables
from opf_core.network.conversion.taps import settle_taps
from opf_core.network.model import Element, Finding, Network, finding_on, numbers_in

if TYPE_CHECKING:
    from pandapower import pandapowerNet

NOT_MODELLED_TABLES = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc", "load_dc", "source_dc")
_MODEL_OPTIONS = (
    *("trafo_model", "trafo3w_losses", "switch_rx_ratio", "voltage_depend_loads", "calculate_voltage_angles"),
    *("consider_line_temperature", "neglect_open_switch_branches"),
)
_APPLIED_HERE = ("enforce_q_lims", "enforce_p_lims")
# Solver options: they change how the solution is found, and not the solution.
_SOLVER_OPTIONS = (
    *("algorithm", "init", "init_vm_pu", "init_va_degree", "max_iteration", "tolerance_mva", "tolerance_kva", "numba"),
    *("check_connectivity", "lightsim2grid", "recycle", "only_v_results", "use_umfpack", "permc_spec", "v_debug"),
    *("tdpf_update_r_theta", "tdpf_delay_s", "mode", "ac", "copy_constraints_to_ppc", "delta", "delta_q"),
)
_INSTEAD = {
    "distributed_slack": " The external grids alone balance the network.",
    "tdpf": " Lines do not heat up with their current.",
    "trafo_loading": " A transformer's loading is that of its current.",
    "run_control": " Taps and set points stay as they were saved.",
}
_REFERENCE_CELSIUS = 20.0
_USUAL_ALPHA = 0.004  # per kelvin, for copper and aluminium; pandapower's default


def make_explicit(network: Network) -> list[Finding]:
    """Changes `network` in place. Afterwards it has only the options that affect the network model."""
    findings = _switch_off_what_is_not_modelled(network)
    findings += _settle_power_limits(network)
    findings += _settle_line_temperatures(network)
    findings += complete_step_tables(network)
    findings += settle_taps(network)
    findings += _settle_iron_losses(network)
    return findings + _keep_model_options(network.net)


def warming_of(net: "pandapowerNet") -> pd.Series:
    """For each line: the factor by which its temperature raises its resistance, 1 + alpha (T - 20 °C)."""
    kelvin = (numbers_in(net.line, "temperature_degree_celsius") - _REFERENCE_CELSIUS).fillna(0)
    is_applied = bool(net.user_pf_options.get("consider_line_temperature"))
    return 1 + is_applied * numbers_in(net.line, "alpha").fillna(_USUAL_ALPHA) * kelvin


def _switch_off_what_is_not_modelled(network: Network) -> list[Finding]:
    findings = []
    for table in (table for table in NOT_MODELLED_TABLES if len(network.net[table])):
        rows = network.net[table]
        message = f"Elements of the table {table} are not modelled, and count as switched off: {{}}."
        findings += finding_on(network, "not-modelled", table, rows.in_service.astype(bool), message)
        rows["in_service"] = False
    return findings


def _keep_model_options(net: "pandapowerNet") -> list[Finding]:
    options, known = net.user_pf_options, (*_MODEL_OPTIONS, *_APPLIED_HERE, *_SOLVER_OPTIONS)
    net.user_pf_options = {key: value for key, value in options.items() if key in _MODEL_OPTIONS}
    return [
        Finding("not-modelled", "warning", f"The file's power flow option {key} is not applied.{_INSTEAD.get(key, '')}")
        for key, value in options.items()
        if key not in known and value and (key, value) != ("trafo_loading", "current")
    ]


def _settle_power_limits(network: Network) -> list[Finding]:
    """A generator that holds a voltage always keeps its limits of Q. Set points are clipped where the file asks."""
    net, findings = network.net, []
    for table in ("gen", "sgen"):
        rows = net[table]
        if net.user_pf_options.get("enforce_p_lims"):
            rows["p_mw"] = rows.p_mw.clip(numbers_in(rows, "min_p_mw"), numbers_in(rows, "max_p_mw"))
        findings += _limits_from_capability_curves(network, table)
    for index in net.gen.index[net.gen.in_service & (net.gen.min_q_mvar > net.gen.max_q_mvar)][:1]:
        name = network.name_of(Element("gen", index))
        raise InputError(f"{network.source}: the min_q_mvar of {name} is above its max_q_mvar. Correct them.")
    if net.user_pf_options.get("enforce_q_lims"):
        net.sgen["q_mvar"] = net.sgen.q_mvar.clip(net.sgen.min_q_mvar, net.sgen.max_q_mvar)
    return findings


def _limits_from_capability_curves(network: Network, table: str) -> list[Finding]:
    rows, unread = network.net[table], []
    for column in ("min_q_mvar", "max_q_mvar"):
        rows[column] = numbers_in(rows, column)
    follows_curve = rows.in_service & (numbers_in(rows, "reactive_capability_curve") == 1)
    if not follows_curve.any():
        return []
    curves = network.net.get("q_capability_curve_table", pd.DataFrame())
    columns = ("id_q_capability_curve", "p_mw", "q_min_mvar", "q_max_mvar")
    points = pd.DataFrame({column: numbers_in(curves, column) for column in columns}).dropna().sort_values("p_mw")
    curve_of = numbers_in(rows, "id_q_capability_characteristic")
    for index in rows.index[follows_curve]:
        own, p_mw = points[points.id_q_capability_curve == curve_of[index]], rows.p_mw[index]
        if own.empty:
            unread.append(index)
            continue
        if "curve_style" in rows and str(rows.curve_style[index]) == "constantYValue":
            p_mw = own.p_mw[own.p_mw <= max(p_mw, own.p_mw.min())].max()
        rows.at[index, "min_q_mvar"] = np.interp(p_mw, own.p_mw, own.q_min_mvar)
        rows.at[index, "max_q_mvar"] = np.interp(p_mw, own.p_mw, own.q_max_mvar)
    message = "The file lacks the capability curve of {}, so min_q_mvar and max_q_mvar hold."
    return finding_on(network, "curve-missing", table, unread, message)


def _settle_line_temperatures(network: Network) -> list[Finding]:
    line = network.net.line
    celsius, alpha = numbers_in(line, "temperature_degree_celsius"), numbers_in(line, "alpha")
    is_heated = line.in_service & celsius.notna() & (celsius != _REFERENCE_CELSIUS)
    if not network.net.user_pf_options.get("consider_line_temperature"):
        message = (
            "The temperature of {} is not applied, as the file does not set the power flow option "
            "consider_line_temperature. Resistances are those at 20 °C."
        )
        return finding_on(network, "temperature-not-applied", "line", is_heated, message, "note")
    line["temperature_degree_celsius"] = celsius.fillna(_REFERENCE_CELSIUS)
    line["alpha"] = alpha.fillna(_USUAL_ALPHA)
    no_temperature = "The file asks for line temperatures, but gives none for {}. It is taken as 20 °C."
    no_alpha = f"The temperature coefficient alpha of {{}} is missing, and is taken as {_USUAL_ALPHA} per kelvin."
    return [
        *finding_on(network, "value-assumed", "line", line.in_service & celsius.isna(), no_temperature),
        *finding_on(network, "value-assumed", "line", is_heated & alpha.isna(), no_alpha),
    ]


def _settle_iron_losses(network: Network) -> list[Finding]:
    """pandapower drops or doubles them where a transformer's `loss_side` disagrees with the option on the star."""
    net = network.net
    usual = str(net.user_pf_options.get("trafo3w_losses", "hv")).lower()
    if usual not in ("hv", "mv", "lv", "star"):
        raise InputError(f'{network.source}: the option trafo3w_losses must be "hv", "mv", "lv" or "star".')
    if "trafo3w_losses" in net.user_pf_options:
        net.user_pf_options["trafo3w_losses"] = usual
    if "loss_side" not in net.trafo3w or net.trafo3w.empty:
        return []
    stated = net.trafo3w.loss_side
    net.trafo3w["loss_side"] = stated.where(stated.isin(["hv", "mv", "lv"]) & (usual != "star"), usual)
    is_moved = net.trafo3w.in_service & stated.notna() & (stated != net.trafo3w.loss_side)
    message = f'The iron losses of {{}} are placed at "{usual}", not at their loss_side.'
    return finding_on(network, "iron-losses-moved", "trafo3w", is_moved, message, "note")
