"""What a file states that the power flow does not use, or that contradicts the rest of it."""

import numpy as np
import pandas as pd

from opf_core.network.model import Finding, Network, finding_on, numbers_in

# Taps and the usual 420 V against 400 V stay within this; a wrong bus or swapped sides do not.
_SAME_VOLTAGE_SHARE = 0.25
_WINDINGS = {"trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv")}
_FORMER_LAW_COLUMNS = ("const_z_percent", "const_i_percent")


def unused_data(network: Network) -> list[Finding]:
    net = network.net
    load, storage = net.load[net.load.in_service], net.storage[net.storage.in_service]
    has_law = pd.DataFrame({column: numbers_in(load, column) for column in load.filter(like="const_")}, load.index)
    has_law = has_law.fillna(0) != 0
    former = has_law.filter(_FORMER_LAW_COLUMNS).any(axis=1)
    current = has_law.drop(columns=list(_FORMER_LAW_COLUMNS), errors="ignore").any(axis=1)
    findings = finding_on(
        network,
        "not-modelled-column",
        "load",
        former & ~current,
        "const_z_percent and const_i_percent are not read in a file of this version, so {} draws constant power. "
        "Use const_z_p_percent, const_z_q_percent, const_i_p_percent and const_i_q_percent.",
    )
    if not net.user_pf_options.get("voltage_depend_loads", True):
        message = "The file turns voltage_depend_loads off, so the voltage law of {} is not applied."
        findings += finding_on(network, "law-not-applied", "load", current, message, "note")
    message = "Storage in the file keeps its saved power at every step, however full or empty it would get: {}."
    findings += finding_on(network, "storage-constant", "storage", storage.p_mw * storage.scaling != 0, message)
    message = "Generators that hold a voltage feed in their saved power at every step, and follow no series: {}."
    findings += finding_on(network, "generator-constant", "gen", net.gen.in_service & ~net.gen.slack, message, "note")
    has_impedance = (net.switch.et != "b") & net.switch.closed & (net.switch.z_ohm > 0)
    message = "Only a switch between two buses can have an impedance, so the z_ohm of {} is ignored."
    findings += finding_on(network, "not-modelled-column", "switch", has_impedance, message)
    if priced := sorted({*map(str, net.poly_cost.et), *map(str, net.pwl_cost.et)} - {"sgen"}):
        message = f"The file's cost functions for {', '.join(priced)} are not used: the study's prices count."
        findings.append(Finding("costs-not-used", "note", message))
    for table in _WINDINGS:
        rows = net[table]
        has_second = rows.in_service & (numbers_in(rows, "tap2_max") > numbers_in(rows, "tap2_min"))
        message = "The second tap changer of {} stays where it was saved, also where a study moves taps."
        findings += finding_on(network, "second-tap-fixed", table, has_second, message, "note")
    return findings


def contradictions(network: Network) -> list[Finding]:
    net, kv = network.net, network.net.bus.vn_kv

    def differs(one: pd.Series, other: pd.Series) -> pd.Series:
        return (one - other).abs() > _SAME_VOLTAGE_SHARE * np.minimum(one, other)

    line, couplers = net.line, net.switch[(net.switch.et == "b") & net.switch.closed]
    message = "Buses of different rated voltage are joined without a transformer by {}. Check their vn_kv."
    joins_levels = line.in_service & differs(line.from_bus.map(kv), line.to_bus.map(kv))
    findings = finding_on(network, "voltage-levels", "line", joins_levels, message)
    joins_levels = differs(couplers.bus.map(kv), couplers.element.map(kv))
    findings += finding_on(network, "voltage-levels", "switch", joins_levels, message)
    for table, sides in _WINDINGS.items():
        rows = net[table]
        misfits = pd.concat([differs(rows[f"vn_{side}_kv"], rows[f"{side}_bus"].map(kv)) for side in sides], axis=1)
        message = "The rated voltages of {} do not fit those of its buses. Check that its sides are not swapped."
        findings += finding_on(network, "voltage-levels", table, rows.in_service & misfits.any(axis=1), message)
    message = "The resistance of {} is negative, so it makes energy."
    return findings + finding_on(
        network, "negative-resistance", "line", line.in_service & (line.r_ohm_per_km < 0), message
    )
