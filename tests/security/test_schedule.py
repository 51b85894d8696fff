"""The secured schedule, against pandapower and against a search through all schedules."""

import numpy as np
import pandapower as pp
import pytest

import opf_core
from opf_core import Battery, InputError, Plan
from opf_core.report.security import security_sentence
from tests.security.rings import LOAD, PRICE, TIE, least_mw, loading_after, ring, study_on

STEP_HOURS = 3


def plan_with(**settings):
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1, "min_soc": 0, "power_mw": 2, "energy_mwh": 6}
    return Plan(name="Store", battery=[Battery(name="Store", bus=2, **lossless | settings)])


def cheapest_cycle(least_mwh, levels):
    """Of all cyclic paths through these levels of charge, by products of the steps' costs in the min-plus algebra."""
    move_mwh, total = levels - levels[:, None], np.where(np.eye(len(levels)), 0.0, np.inf)
    for price, least in zip(PRICE, least_mwh, strict=True):
        step = np.where(levels >= least - 1e-9, price * move_mwh, np.inf)
        total = (total[:, :, None] + step).min(axis=1)
    return total.diagonal().min()


def test_the_schedule_keeps_what_the_outage_takes_at_the_least_cost(tmp_path):
    controls = {"n_minus_1": True, "n_minus_1_hours": 4.5}
    study = study_on(ring(), tmp_path, plan=[plan_with()], controls=controls, contingencies={"lines": [0]})
    result = opf_core.run(study)
    outcome = result.plans[0].outcome
    need_mw = np.array([least_mw(factor) for factor in LOAD])
    at_start_mwh = np.maximum(4.5 * need_mw, 3 * need_mw + 1.5 * np.roll(need_mw, -1))
    least_mwh = np.roll(at_start_mwh, -1)
    assert outcome.security.charge_mwh["Store"].to_numpy() == pytest.approx(least_mwh, abs=0.02)
    assert (outcome.soc_mwh["Store"].to_numpy() > least_mwh - 0.02).all()
    assert outcome.within_limits
    assert outcome.security.unsecured_insecure.any()
    assert [each.id for each in outcome.security.outages[0].closed] == [TIE]
    levels = np.unique([0, 6, *least_mwh])
    dearer_by = cheapest_cycle(least_mwh, levels) - cheapest_cycle(0 * least_mwh, levels)
    assert outcome.security.cost == pytest.approx(dearer_by, rel=0.02)  # the search leaves out the network's losses
    assert "a year against the unsecured schedule" in security_sentence(result, outcome)
    assert result.baseline.security.insecure.tolist() == (need_mw > 0).tolist()
    assert result.baseline.hours_outside_limits_when_intact == 0


def test_a_battery_that_is_too_small_has_the_outage_and_the_step_named(tmp_path):
    result = opf_core.run(study_on(ring(), tmp_path, plan=[plan_with(energy_mwh=1)], contingencies={"lines": [0]}))
    outcome = result.plans[0].outcome
    (worst,) = outcome.violations
    assert (str(worst.outage), str(worst.element), worst.time.hour) == ("line 0", "line 2", STEP_HOURS * LOAD.argmax())
    assert worst.value == pytest.approx(loading_after(ring(), 0, 1.0, p_mw=1 / 2), abs=0.02)
    sentence = security_sentence(result, outcome)
    assert "not N-1 secure" in sentence
    assert "Line 2 after the outage of Line 0" in sentence
    assert "4 Jan 2027, 18:00" in sentence


def test_feeding_in_takes_headroom_also_of_a_battery_for_the_network_alone(tmp_path):
    plan = plan_with(network_only=True, energy_mwh=2.5)
    net = ring(-3.2)
    pp.create_loads(net, [1, 2], p_mw=0.01)  # customers, for whom supply is restored
    result = opf_core.run(study_on(net, tmp_path, plan=[plan], contingencies={"lines": [0]}))
    outcome = result.plans[0].outcome
    room_mwh = 2.5 - outcome.soc_mwh["Store"].iloc[LOAD.argmax() - 1]
    assert outcome.within_limits
    assert outcome.security.unsecured_insecure.any()
    assert not outcome.security.charge_mwh.to_numpy().any()
    assert loading_after(net, 0, 1.0, p_mw=-room_mwh / 2) == pytest.approx(100, abs=0.1)


def test_an_emergency_rating_and_a_missing_tie_are_followed(tmp_path):
    rated = opf_core.run(study_on(ring(), tmp_path, contingencies={"max_loading_percent": 120}))
    assert rated.baseline.security.is_secure
    radial = opf_core.run(study_on(ring(), tmp_path, contingencies={"most_operations": 0}))
    left_off = {each.outage.id: each.buses_left_off for each in radial.baseline.security.outages}
    assert left_off == {0: (1, 2), 1: (2,), 2: (3,)}
    assert "buses stay without supply" in security_sentence(radial, radial.baseline)


def test_bad_settings_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 9 is listed as an outage"):
        opf_core.run(study_on(ring(), tmp_path, contingencies={"lines": [9]}, plan=[plan_with()]))
    with pytest.raises(InputError, match="n_minus_1_hours"):
        opf_core.secure(study_on(ring(), tmp_path), hours=0)
