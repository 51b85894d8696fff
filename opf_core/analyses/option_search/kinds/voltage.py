"""Options that shift the voltage: a set-point, an off-load tap, a regulating transformer and a line regulator."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from opf_core.analyses.option_search.candidates import Candidate, OptionKind, Situation
from opf_core.analyses.option_search.problems import Hop, Problem, along
from opf_core.network.model import numbers_in
from opf_core.study.works import LineRegulator, OffLoadTap, RegulatingTransformer, Regulation, SourceSetpoint
from opf_core.works.voltage_settings import tap_positions

_SETPOINT_STEP_PU = 0.005
_SHARES_OF_GAP = (0.5, 0.75, 1.0, 1.25)  # a higher voltage also lessens the drop, and the other limit may be near
_TOWARDS_THE_LIMIT = (0.3, 1.0)  # a regulator's set-points, from the middle of the band to its edge
_MOST_TAP_STEPS = 6
_ONLY_VOLTAGE = "It changes the voltage, and no voltage limit is violated."


def _setpoints(situation: Situation) -> Iterator[Candidate]:
    """Within the voltage band, although a source's own bus is exempt from it."""
    sources = situation.network.net.ext_grid
    for problem in situation.voltage_problems if situation.network.whole is None else ():
        for index in sources.index[sources.in_service & (sources.bus == problem.source_bus)][:1]:
            present_pu = float(sources.vm_pu[index])
            for share in _SHARES_OF_GAP:
                shift_pu = _SETPOINT_STEP_PU * ceil(share * problem.gap / _SETPOINT_STEP_PU)
                vm_pu = round(float(np.clip(present_pu + problem.sign * shift_pu, *problem.voltage_band())), 3)
                if problem.sign * (vm_pu - present_pu) > 0 and _may_be_set(SourceSetpoint, "vm_pu", vm_pu):
                    yield situation.of_works(SourceSetpoint(ext_grid=int(index), vm_pu=vm_pu), slot=int(index))


def _may_be_set(settings: type[SourceSetpoint | Regulation], key: str, vm_pu: float) -> bool:
    low, high = settings.model_fields[key].metadata
    return bool(low.ge <= vm_pu <= high.le)


def _no_setpoint(situation: Situation) -> str:
    if not situation.voltage_problems:
        return _ONLY_VOLTAGE
    if situation.network.whole is not None:
        return "Only a part of the network is studied, and the voltage at which it is fed cannot be set."
    return "The source's voltage cannot be set, or is at the edge of the voltage band already."


def _taps(situation: Situation) -> Iterator[Candidate]:
    trafos = situation.network.net.trafo
    present = numbers_in(trafos, "tap_pos").fillna(numbers_in(trafos, "tap_neutral"))
    for problem in situation.voltage_problems:
        for hop in situation.existing(problem.path, "trafo"):
            trafo, positions = hop.element.id, tap_positions(situation.network, hop.element.id)
            if not positions:
                continue
            is_on_far_side = (trafos.tap_side[trafo] == "lv") == (trafos.lv_bus[trafo] == hop.bus)
            raising = (1 if is_on_far_side else -1) * (-1 if numbers_in(trafos, "tap_step_percent")[trafo] < 0 else 1)
            for steps in range(1, _MOST_TAP_STEPS + 1):
                if (position := round(present[trafo]) + problem.sign * raising * steps) in positions:
                    yield situation.of_works(OffLoadTap(trafo=trafo, tap_pos=position), slot=trafo)


def _no_tap(situation: Situation) -> str:
    if not situation.voltage_problems:
        return _ONLY_VOLTAGE
    return "No transformer between the source and the violation has a tap position left in the right direction."


def _regulated(situation: Situation, problem: Problem, works: Regulation, hop: Hop) -> Iterator[Candidate]:
    lowest, highest = problem.voltage_band()
    room_pu = max((highest - lowest) / 2 - works.deadband_pu, 0.0)
    for share in _TOWARDS_THE_LIMIT:
        steps = int(share * room_pu / _SETPOINT_STEP_PU + 1e-9)
        setpoint_pu = round((lowest + highest) / 2 + problem.sign * steps * _SETPOINT_STEP_PU, 3)
        if _may_be_set(Regulation, "setpoint_pu", setpoint_pu):
            yield situation.of_works(works.replace(setpoint_pu=setpoint_pu), slot=hop.element)


def _regulating_transformers(situation: Situation) -> Iterator[Candidate]:
    lv_bus = situation.network.net.trafo.lv_bus
    for problem in situation.voltage_problems:
        for hop in situation.existing(problem.path, "trafo"):
            if lv_bus[hop.element.id] == hop.bus:
                yield from _regulated(situation, problem, RegulatingTransformer(trafo=hop.element.id), hop)


def _no_transformer(situation: Situation) -> str:
    has_none = "No two-winding transformer lies between the source and the violation."
    return has_none if situation.voltage_problems else _ONLY_VOLTAGE


def _line_regulators(situation: Situation) -> Iterator[Candidate]:
    """On the way to the violation, where the voltage that arrives is still within its limits."""
    for problem in situation.voltage_problems:
        hops = situation.existing(problem.path, "line")
        vm_pu = problem.outcome.vm_pu.iloc[problem.step]
        within = [hop for hop in hops if problem.sign * (vm_pu[hop.near_bus] - problem.violation.bound) >= 0]
        for hop in along(within or hops[:1], (1.0, 0.4)):
            yield from _regulated(situation, problem, LineRegulator(line=hop.element.id), hop)


def _no_line(situation: Situation) -> str:
    return "No line lies between the source and the violation." if situation.voltage_problems else _ONLY_VOLTAGE


SETPOINT = OptionKind(
    name="setpoint",
    label="Source set-point",
    propose=_setpoints,
    why_not=_no_setpoint,
    most=1,
    condition="The operator of the upstream grid must agree.",
)
TAPS = OptionKind(name="taps", label="Off-load taps", propose=_taps, why_not=_no_tap)
REGULATING_TRANSFORMER = OptionKind(
    name="regulating-transformer",
    label="Regulating transformer",
    propose=_regulating_transformers,
    why_not=_no_transformer,
)
LINE_REGULATOR = OptionKind(name="line-regulator", label="Line regulator", propose=_line_regulators, why_not=_no_line)
