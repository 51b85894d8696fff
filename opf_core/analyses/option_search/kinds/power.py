"""Options that change the power at a bus: capacitors, inverter curves, a flexibility contract and a battery."""

from collections.abc import Iterator

import numpy as np

from opf_core.analyses.option_search.candidates import Candidate, OptionKind, Situation
from opf_core.analyses.option_search.problems import Problem, along
from opf_core.devices.kind import KW_PER_MW
from opf_core.economics.cash_flows import discount_factors
from opf_core.rounding import rounded_up
from opf_core.study import Battery, Shunt
from opf_core.study.flex_contract import FlexContract
from opf_core.study.inverter_curve import InverterCurve

_SHARES_OF_THE_WAY = (1.0, 0.65, 0.3)
# Times the first-order need. The larger also serves other buses; each is made smaller again once it is chosen.
_MARGINS = (1.2, 2.5)
_ENERGY_MARGIN = 1.5  # for the usable range, the losses and fade
_CURVE_SLOPE_PU = 0.02  # a curve that is fitted to the voltage band runs its course over this much


def _needs(situation: Situation, *, is_reactive: bool = False) -> Iterator[tuple[Problem, int, np.ndarray]]:
    """Buses on the way to each violation, with the power at each step that would end it from there."""
    for problem in situation.all_problems:
        for hop in along(situation.existing(problem.path_behind), _SHARES_OF_THE_WAY):
            if (need := problem.need_at(hop.bus, is_reactive=is_reactive)).any():
                yield problem, hop.bus, need


def _size(value: float) -> float:
    return rounded_up(float(value), 2)


def _shunts(situation: Situation) -> Iterator[Candidate]:
    """Against an overload only a capacitor can help, by supplying the loads' reactive power."""
    for problem, bus, need_mvar in _needs(situation, is_reactive=True):
        sign = problem.sign if problem.is_of_voltage else 1
        name = f"{'Capacitor' if sign > 0 else 'Reactor'} at {situation.network.bus_name(bus)}"
        for margin in _MARGINS if problem.violation.element else ():
            shunt = Shunt(name=name, bus=bus, rating_mvar=sign * _size(margin * need_mvar.max()))
            yield situation.of_equipment(shunt, sizes=("rating_mvar",))


def _curves(situation: Situation) -> Iterator[Candidate]:
    """The standard Q(U) curve; one that is fitted to the voltage band; and that with volt-watt. The mildest first."""
    for problem in situation.voltage_problems:
        lowest, highest = problem.voltage_band()
        slope_pu = min(_CURVE_SLOPE_PU, (highest - lowest) / 4)
        fitted = {
            "full_injection_pu": lowest + slope_pu,
            "dead_band_low_pu": lowest + 2 * slope_pu,
            "dead_band_high_pu": highest - 2 * slope_pu,
            "full_absorption_pu": highest - slope_pu,
            "full_power_pu": highest - slope_pu / 2,
            "no_power_pu": highest,
        }
        fitted = {corner: round(vm_pu, 4) for corner, vm_pu in fitted.items()}
        is_usable = slope_pu > 1e-3 and lowest > 0.5 and highest < 1.5  # the range that a corner may have
        shapes = [{}, fitted, fitted | {"volt_watt": True}] if is_usable else [{}]
        for hop in situation.existing(problem.last_level)[:1]:
            name = f"Curves from {situation.network.bus_name(hop.bus)}"
            for shape in shapes:
                curve = InverterCurve.model_validate({"name": name, "bus": hop.bus, **shape})
                if (candidate := situation.of_equipment(curve)).cost or len(situation.network.net.sgen):
                    yield candidate


def _no_curve(situation: Situation) -> str:
    if not situation.voltage_problems:
        return "The curves answer the voltage, and no voltage limit is violated."
    return "The feeder has no PV inverter to set."


def _contracts(situation: Situation) -> Iterator[Candidate]:
    study = situation.days.study
    terms = {key: value for key, value in study.options.contract if value is not None}
    annuity = float(discount_factors(study.economics)[1:].sum())
    for problem, bus, need_mw in _needs(situation):
        for margin in _MARGINS:
            contract = FlexContract(
                name=f"Contract at {situation.network.bus_name(bus)}",
                bus=bus,
                power_mw=_size(margin * need_mw.max()),
                direction="load" if problem.sign > 0 else "feed-in",
                **terms,
            )
            contract = study.with_defaults(contract)
            fees = annuity * contract.availability_fee_per_kw_year * KW_PER_MW * contract.power_mw
            yield Candidate(contract.kind, contract, fees, (bus, contract.direction), ("power_mw",))


def _batteries(situation: Situation) -> Iterator[Candidate]:
    """With the energy of the worst day, or of an outage at the worst step."""
    for problem, bus, need_mw in _needs(situation):
        horizon = problem.outcome.horizon
        day = np.unique(horizon.times.date, return_inverse=True)[1]
        need_mwh = np.bincount(day, need_mw * horizon.step_hours).max()
        if problem.violation.outage:
            need_mwh = need_mw.max() * problem.feeder.controls.n_minus_1_hours
        for margin in _MARGINS:
            battery = Battery(
                name=f"Battery at {situation.network.bus_name(bus)}",
                bus=bus,
                power_mw=_size(margin * need_mw.max()),
                energy_mwh=_size(margin * _ENERGY_MARGIN * need_mwh),
                network_only=True,
            )
            yield situation.of_equipment(battery, sizes=("energy_mwh", "power_mw"))


def _no_effect(_: Situation) -> str:
    return "Its power has no effect on the violation."


CAPACITORS = OptionKind(name="capacitors", label="Capacitors or reactors", propose=_shunts, why_not=_no_effect)
INVERTER_CURVES = OptionKind(
    name="inverter-curves",
    label="Inverter curves",
    propose=_curves,
    why_not=_no_curve,
    condition="The inverters' owners must accept the settings.",
)
FLEXIBILITY = OptionKind(
    name="flexibility",
    label="Flexibility contract",
    propose=_contracts,
    why_not=_no_effect,
    condition="Customers must sign on these terms, and each need must be foreseen.",
    is_stop_gap=True,
)
BATTERIES = OptionKind(
    name="batteries",
    label="Battery for the network",
    propose=_batteries,
    why_not=_no_effect,
    condition="It does not trade, and each need must be foreseen.",
)
