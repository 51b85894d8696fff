"""All that feeds a fault in a feeder's year: upstream grids, machines and inverters."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from opf_core.devices import kind_of
from opf_core.devices.own_generators import is_machine
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.network.model import LOW_VOLTAGE_KV
from opf_core.short_circuit.data import (
    LOCKED_ROTOR,
    REACTANCE,
    UPSTREAM_RX,
    Enquiry,
    MissingData,
    Row,
    rows_of,
    upstream_power,
)
from opf_core.short_circuit.models import Inverter, Source, SynchronousMachine, behind_impedance, voltage_factor
from opf_core.study import Plan
from opf_core.study.faults import Faults

# Assumptions, for a machine whose file gives none.
_POWER_FACTOR = 0.85
_LV_INDUCTION_RX = 0.42
_MV_INDUCTION_RX = 0.1
# A machine whose rated voltage is further from its bus's stands behind a transformer that the network leaves out.
_SAME_VOLTAGE_SHARE = 0.25


@dataclass(frozen=True)
class FaultSources:
    """The sources count only if nothing is missing."""

    sources: tuple[Source, ...]
    missing: tuple[MissingData, ...]
    assumed: tuple[str, ...]  # each value that is not the network file's, as a sentence


def missing_data(feeder: Feeder, faults: Faults, plan: Plan | None = None) -> tuple[MissingData, ...]:
    """What must be given, or left to typical values, before short-circuit currents can be calculated."""
    return fault_sources(feeder, faults, plan).missing


@lru_cache(maxsize=4)
def fault_sources(feeder: Feeder, faults: Faults, plan: Plan | None = None) -> FaultSources:
    """Each counts at its rating, whatever it feeds in at the time. Of a plan, the sites built by the feeder's year."""
    enquiry, network, supplied = Enquiry(faults), feeder.network, set(feeder.grid.node_of_bus.index)
    sources: list[Source] = [*_upstream_grids(enquiry, feeder, rows_of(network, "ext_grid", supplied))]
    for row in rows_of(network, "gen", supplied):
        rating_mva = _rating_mva(enquiry, row, _active_mw(row) / _POWER_FACTOR)
        sources += [_synchronous(enquiry, row, rating_mva)] if rating_mva else []
        if row.cells["slack"] and not rating_mva:
            raise InputError(f"{row.name} supplies the network and has no rating. Give it an sn_mva in the file.")
    sources += [_motor(enquiry, row) for row in rows_of(network, "motor", supplied) if row.positive("pn_mech_mw")]
    sources += _static_generators(enquiry, feeder, supplied)
    for row in rows_of(network, "storage", supplied):
        sources += _inverter(enquiry, row, _rating_mva(enquiry, row, _active_mw(row)))
    for table in ("ward", "xward", "dcline") if network.whole is None else ("xward", "dcline"):
        if network.net[table].in_service.any():
            enquiry.remarks.append(f"Elements of the table {table} feed no fault.")
    sources += _sites(enquiry, feeder, plan) if plan else []
    if network.whole is not None:
        enquiry.remarks.append(
            "Only a part of the network is studied. Generators that share its supply feed a fault from where their "
            "lines branch off, and those on other lines from the upstream grid's bus are left out."
        )
    return FaultSources(tuple(sources), tuple(enquiry.missing), enquiry.assumed)


def _upstream_grids(enquiry: Enquiry, feeder: Feeder, rows: list[Row]) -> Iterator[Source]:
    given = {each.bus: each for each in enquiry.faults.upstream}
    whole = feeder.network.whole or feeder.network
    for bus in given.keys() - set(whole.net.ext_grid.bus):
        if bus in whole.net.bus.index:
            raise InputError(
                f"A short-circuit power is given for {whole.bus_name(bus)}, which has no external grid. Move it to "
                "the bus of one, or remove it."
            )
        raise InputError(
            f"A short-circuit power is given for bus {bus}, which {whole.source} does not have. "
            "Correct it, or remove it."
        )
    done = set()
    for row in rows:
        if row.bus in done:  # the study's figure is that of the bus, however many external grids it has
            continue
        stated_mva, stated_rx = row.positive("s_sc_max_mva"), row.at_least_zero("rx_max")
        if own := given.get(row.bus):
            stated_mva = own.s_sc_max_mva
            stated_rx = stated_rx if own.rx_max is None else own.rx_max
            enquiry.note(row, f"The study's short-circuit power, {stated_mva:,g} MVA, is used for {{}}.")
            done.add(row.bus)
        power_mva = enquiry.ask(row, stated_mva, upstream_power(row.vn_kv))
        c_max = float(voltage_factor(row.vn_kv, enquiry.faults))
        yield behind_impedance(row.bus, c_max / power_mva, enquiry.ask(row, stated_rx, UPSTREAM_RX))


def _static_generators(enquiry: Enquiry, feeder: Feeder, supplied: set[int]) -> Iterator[Source]:
    """The network's own grow with their series. A scenario's have the rating that is connected by the year."""
    new = feeder.new_customers.rows
    connected_mw = new[new.table == "sgen"].set_index("id").rating_mw.to_dict()
    for table in ("sgen", "asymmetric_sgen"):
        for row in rows_of(feeder.network, table, supplied):
            assert row.element
            if table == "sgen" and row.element.id in connected_mw:
                yield from _inverter(enquiry, row, connected_mw[row.element.id])
            elif rating_mva := feeder.generation_scale * _rating_mva(enquiry, row, _active_mw(row)):
                yield from _static_generator(enquiry, row, rating_mva, feeder.generation_scale)


def _static_generator(enquiry: Enquiry, row: Row, rating_mva: float, scale: float) -> list[Source]:
    kind = str(row.cells.get("generator_type"))
    if kind == "async_doubly_fed" and (peak_ka := row.positive("max_ik_ka")) and (kappa := row.positive("kappa")):
        size_pu = math.sqrt(2) * kappa / (math.sqrt(3) * scale * peak_ka * row.vn_kv)
        return [behind_impedance(row.bus, size_pu, _induction_rx(enquiry, row), rating_mva)]
    if kind.startswith("async"):
        size_pu = 1 / (enquiry.ask(row, row.positive("lrc_pu"), LOCKED_ROTOR) * rating_mva)
        return [behind_impedance(row.bus, size_pu, _induction_rx(enquiry, row), rating_mva)]
    if row.number("current_source") == 0:
        enquiry.note(row, "The network file says that no fault is fed by {}.")
        return [Inverter(row.bus, rating_mva, 0.0)]
    if row.at_least_zero("k") is None and kind != "current_source" and is_machine(row.cells.get("type")):
        enquiry.note(row, "By its type, a synchronous generator is assumed for {}.")
        return [_synchronous(enquiry, row, rating_mva)]
    return _inverter(enquiry, row, rating_mva)


def _sites(enquiry: Enquiry, feeder: Feeder, plan: Plan) -> Iterator[Source]:
    for site in plan.built_by(feeder.calendar_year).equipment:
        if fault_source := kind_of(site).fault_source:
            feeder.node_of(site)  # refuses a bus that is missing or not supplied
            rating = fault_source(site)
            vn_kv = float(feeder.network.net.bus.vn_kv[site.bus])
            row = Row(None, site.name, site.bus, vn_kv, {"cos_phi": rating.power_factor})
            if rating.is_machine:
                yield _synchronous(enquiry, row, rating.mva)
            else:
                yield from _inverter(enquiry, row, rating.mva)


def _inverter(enquiry: Enquiry, row: Row, rating_mva: float) -> list[Source]:
    if not rating_mva:
        return []
    ratio = row.at_least_zero("k")
    if ratio is None:
        ratio = enquiry.faults.inverter_current_ratio
        enquiry.note(row, inverter_assumption(enquiry.faults))
    return [Inverter(row.bus, rating_mva, ratio, row.number("current_angle_degree"))]


def inverter_assumption(faults: Faults) -> str:
    """With `{}` for the inverters' names."""
    return f"A fault current of {faults.inverter_current_ratio:g} times the inverters' rating is assumed for {{}}."


def _synchronous(enquiry: Enquiry, row: Row, rating_mva: float) -> Source:
    if row.number("power_station_trafo") is not None:
        enquiry.note(row, "The generator and the transformer of {} are corrected each by itself, and not as one unit.")
    machine = SynchronousMachine(
        rating_mva=rating_mva,
        rated_kv=_rated_kv(row),
        reactance_pu=enquiry.ask(row, row.positive("xdss_pu"), REACTANCE),
        power_factor=enquiry.assume(row, row.positive("cos_phi"), _POWER_FACTOR, "A rated power factor"),
        resistance_ohm=row.at_least_zero("rdss_ohm") if _rated_kv(row) == row.positive("vn_kv") else None,
        regulation_percent=row.at_least_zero("pg_percent") or 0.0,
    )
    return machine.at(row.bus, row.vn_kv, float(voltage_factor(row.vn_kv, enquiry.faults)))


def _motor(enquiry: Enquiry, row: Row) -> Source:
    """Where the file has no rated efficiency or power factor, those of the motor's operating point stand in."""
    efficiency = (row.positive("efficiency_n_percent") or row.cells["efficiency_percent"]) / 100
    rating_mva = row.cells["pn_mech_mw"] / efficiency / (row.positive("cos_phi_n") or row.cells["cos_phi"])
    ratio = enquiry.ask(row, row.positive("lrc_pu"), LOCKED_ROTOR)
    size_pu = (_rated_kv(row) / row.vn_kv) ** 2 / (ratio * rating_mva)
    return behind_impedance(row.bus, size_pu, _induction_rx(enquiry, row))


def _induction_rx(enquiry: Enquiry, row: Row) -> float:
    usual = _LV_INDUCTION_RX if row.vn_kv <= LOW_VOLTAGE_KV else _MV_INDUCTION_RX
    return enquiry.assume(row, row.at_least_zero("rx"), usual, "An R/X ratio")


def _rated_kv(row: Row) -> float:
    stated_kv = row.positive("vn_kv") or row.vn_kv
    return stated_kv if abs(stated_kv / row.vn_kv - 1) <= _SAME_VOLTAGE_SHARE else row.vn_kv


def _active_mw(row: Row) -> float:
    """The most that the file lets it feed in or draw."""
    phases_mw = sum(row.number(f"p_{phase}_mw") or 0 for phase in "abc")
    saved_mw = abs(row.number("p_mw") or phases_mw) * max(row.number("scaling") or 1, 1)
    return saved_mw or row.positive("max_p_mw") or 0.0


def _rating_mva(enquiry: Enquiry, row: Row, from_power_mva: float) -> float:
    if rating_mva := row.positive("sn_mva"):
        return rating_mva
    if from_power_mva:
        enquiry.note(row, "The rating is taken from the active power for {}.")
    else:
        enquiry.note(row, "With no rating and no power in the network file, no fault is fed by {}.")
    return from_power_mva
