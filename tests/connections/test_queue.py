import numpy as np
import pandapower as pp
import pytest

from opf_core import InputError
from tests.connections.queues import LOAD, SUN, Judge, answers, request
from tests.engine.feeders import feeder_of, one_line, random_net

NET = one_line(4, 4, load_mw=0.5)


def weak(load=LOAD, sun=SUN, **more):
    return feeder_of(NET, load, sun, np.arange(len(load)), limits={"min_vm_pu": 0.95}, **more)


def test_firm_sizes_and_curtailment_agree_with_bisection_in_pandapower():
    net = random_net(3, buses=5, loops=1)
    *_, near, far = net.load.bus
    queue = (request("battery", near, 1), request("pv", far, 16), request("load", far, 12))
    battery, field, load = answers(feeder_of(net, LOAD, SUN, [1, 2, 3]), *queue)
    judge = Judge(net)
    room_mw = np.array([judge.room_mw(step, far, 16, (near, 1)) for step in (0, 2)])
    sun_mw = 16 * SUN[[0, 2]]
    assert (battery.verdict, battery.exports.firm_mw, battery.imports.firm_mw) == ("yes", 1, 1)
    assert field.exports.firm_mw == pytest.approx((16 * room_mw / sun_mw).min(), rel=1e-3)
    assert field.exports.loss.mwh == pytest.approx(np.maximum(sun_mw - room_mw, 0).sum(), abs=0.01)
    assert field.curtailed_share == pytest.approx(field.exports.loss.mwh / sun_mw.sum())
    assert field.exports.loss.hours == (sun_mw > room_mw).sum() > 0
    assert field.envelope.export_mw[[0, 2]].tolist() == pytest.approx(room_mw, rel=1e-3)
    assert load.imports.firm_mw == pytest.approx(judge.room_mw(1, far, -12, (near, -1)), rel=1e-3)
    assert (field.imports, load.exports, load.counted) == (None, None, ("battery", "pv"))


def test_each_check_has_the_value_of_the_full_size_beside_its_limit():
    (answer,) = answers(weak(), request("battery", 1, 2))
    checks, judge = {check.key: check for check in answer.checks}, Judge(NET)
    assert checks["max_vm_pu"].value == pytest.approx(judge.solve(0, (1, 2)).res_bus.vm_pu[1])
    drawing = judge.solve(1, (1, -2))
    assert checks["min_vm_pu"].value == pytest.approx(drawing.res_bus.vm_pu[1])
    assert checks["max_loading_percent"].value == pytest.approx(drawing.res_line.loading_percent[0])
    judged = {key: (check.limit, check.passes) for key, check in checks.items() if check.limit}
    assert judged == {"max_loading_percent": (100, True), "min_vm_pu": (0.95, False), "max_vm_pu": (1.05, False)}
    assert (answer.imports.bottleneck.limit, answer.imports.bottleneck.time.hour) == ("min_vm_pu", 1)


@pytest.mark.parametrize(("status", "taken_mw"), [("enquiry", 0), ("withdrawn", 0), ("applied", 0.3), ("offered", 0.3)])
def test_the_status_decides_whether_later_requests_count_it(status, taken_mw):
    later = request("load", 1, 2, "Later")
    (alone,) = answers(weak(), later)
    _, after = answers(weak(), request("load", 1, 0.3, status=status), later)
    assert after.imports.firm_mw == pytest.approx(alone.imports.firm_mw - taken_mw, abs=1e-4)


def test_a_request_that_takes_the_last_of_a_limit_leaves_nothing_but_the_other_direction():
    _, second, load = answers(weak(), request("pv", 1, 5), request("pv", 1, 1, "Second"), request("load", 1, 0.3))
    assert second.exports.firm_mw < 1e-4
    assert 0 < second.curtailed_share < 1  # the first is at its firm rating, and leaves room when the sun is lower
    assert load.verdict == "yes"


def test_parts_behind_one_meter_add_up_and_its_limits_cap_them():
    parts = {"also": [{"kind": "battery", "power_mw": 1}, {"kind": "charging_hub", "power_mw": 0.5}]}
    (free,) = answers(weak(), request("pv", 1, 1, **parts))
    assert (free.exports.asked_mw, free.imports.asked_mw, free.curtailed_share) == (2, 1.5, 0)
    limits = {"max_export_mw": free.exports.firm_mw, "max_import_mw": free.imports.firm_mw}
    assert answers(weak(), request("pv", 1, 1, **parts, **limits))[0].verdict == "yes"
    judge = Judge(NET, min_vm_pu=0.95)
    assert judge.holds(0, (1, free.exports.firm_mw))
    assert not judge.holds(0, (1, 1.001 * free.exports.firm_mw))


def test_a_loads_power_factor_counts():
    (answer,) = answers(weak(), request("load", 1, 2, power_factor=0.8))
    net = Judge(NET).solve(1, (1, -answer.imports.firm_mw * (1 + 0.75j)))
    assert net.res_bus.vm_pu[1] == pytest.approx(0.95, abs=1e-6)


def test_the_envelope_is_the_least_room_of_each_month_and_hour_also_for_long_steps():
    random = np.random.default_rng(0)
    load, sun = random.uniform(0.2, 1, 320), random.uniform(0, 1, 320)
    (answer,) = answers(weak(load, sun, step_hours=3), request("battery", 1, 1.5))
    # On one line, what the load takes is missing from the import, and adds to the export.
    (empty,) = answers(weak(np.zeros(1), np.ones(1)), request("battery", 1, 3))
    room_mw = empty.imports.firm_mw - 0.5 * load
    by_month = [days.min(axis=0).repeat(3) for days in np.split(room_mw.reshape(40, 8), [30])]
    assert answer.envelope.import_mw.to_numpy() == pytest.approx(np.concatenate(by_month), rel=2e-3)
    assert answer.envelope[["month", "hour"]].iloc[25].tolist() == [7, 1]
    assert answer.imports.firm_mw == pytest.approx(room_mw.min(), abs=1e-5)
    assert 0 < answer.imports.loss.mwh < answer.imports.envelope_loss.mwh


def test_only_what_makes_a_violation_worse_counts():
    field, load = answers(weak(np.array([3.0]), np.ones(1)), request("pv", 1, 0.1), request("load", 1, 0.1))
    (lowest,) = (check for check in field.checks if check.key == "min_vm_pu")
    assert (field.verdict, lowest.passes, lowest.value < 0.95) == ("yes", True, True)
    assert "no worse" in lowest.note
    assert (load.verdict, load.imports.bottleneck.already_violated) == ("no", True)


def test_a_size_at_which_the_voltage_collapses_still_has_its_firm_part():
    ((huge,), (small,)) = (answers(weak(), request("load", 1, mw)) for mw in (500, 2))
    assert huge.imports.firm_mw == pytest.approx(small.imports.firm_mw, rel=1e-4)
    assert (huge.verdict, [check.passes for check in huge.checks if check.key == "no_solution"]) == ("no", [False])


def test_the_limit_on_exchange_counts_and_no_cable_resolves_it():
    (answer,) = answers(feeder_of(one_line(), 1, 0.5, [1], max_export_mw=2), request("pv", 0, 8), works=True)
    assert (answer.exports.firm_mw, answer.exports.bottleneck.limit) == (pytest.approx(6, rel=1e-4), "max_export_mw")
    assert [check.value for check in answer.checks if check.key == "max_export_mw"] == [pytest.approx(3, rel=1e-4)]
    assert "upstream" in answer.why_no_works


def test_what_cannot_be_judged_is_refused_by_name_and_the_rest_is_answered():
    net = one_line()
    pp.create_bus(net, 10, name="Island")
    causes = {
        "Missing": ({"bus": 99}, "bus 99, which"),
        "Dark": ({"bus": 2}, "Island, which is not supplied"),
        "Late": ({"bus": 1, "year": 2200}, "2200, outside the study"),
        "Unknown": ({"bus": 1, "scenario": "High"}, 'the scenario "High"'),
        "Sunless": ({"bus": 1}, "zero throughout"),
    }
    queue = [request("pv", power_mw=1, name=name, **settings) for name, (settings, _) in causes.items()]
    feeder = feeder_of(net, 1, 0, [1])
    *refused, last = answers(feeder, *queue, request("load", 1, 1))
    for answer, (name, (_, cause)) in zip(refused, causes.items(), strict=True):
        assert (answer.verdict, f'"{name}"' in answer.reason, cause in answer.reason) == ("refused", True, True)
    assert (last.verdict, last.counted) == ("yes", ())
    with pytest.raises(InputError, match="no connection request"):
        answers(feeder)
