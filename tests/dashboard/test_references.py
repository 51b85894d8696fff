"""What an analysis is set to stays true when plans are renamed or deleted, or the network changes."""

import pandapower as pp
import pytest

from opf_core.analyses.contingency.n_minus_1 import find_emergency
from opf_core.edits.new_network import with_network
from opf_core.edits.part import with_part
from opf_core.edits.plans import with_plan, without_plan
from opf_core.feeder import load_feeder
from opf_core.network.examples import example_path
from opf_core.study import NetworkSource, Plan, Pv, Study
from opf_core.study.base import Settings

BASE = Plan(name="Base", pv=(Pv(name="Field", bus=17, power_mw=1), Pv(name="Roof", bus=30, power_mw=0.2)))
STUDY = Study(
    network=NetworkSource(example="ieee33"),
    horizon={"days": 1},
    plan=(BASE, Plan(name="Other")),
    siting={"pv": {"max_power_mw": 1}, "base_plan": "Base"},
    forecast={"plan": "Base"},
    hosting={"plan": "Base"},
    flexibility={"plan": "Base"},
    emergency={"plan": "Base", "open_lines": (16,), "close_lines": (35,)},
    day_ahead={"plan": "Base"},
)


def plans_named_in(study):
    """Found from the models, so that a further setting of this kind cannot be forgotten."""
    tables = [settings for _, settings in study if isinstance(settings, Settings)]
    return [value for settings in tables for key, value in settings if key.endswith("plan")]


def switching_in(study):
    return study.emergency.open_lines, study.emergency.close_lines, study.emergency.close_switches


def picker_page():
    from pages.components.plan.picker import show_plan_picker
    from pages.components.shell.session import current_session

    show_plan_picker(current_session())


def part_page():
    from pages.components.network.part import _turn_to
    from pages.components.shell.session import current_session

    if current_session().study.network.part_from_bus is None:
        _turn_to(current_session(), 25)


@pytest.fixture
def opened(form_of):
    def draw(page):
        form = form_of(page)
        form.workspace.change(STUDY)
        assert not form.app.run().exception
        return form

    return draw


def test_every_analysis_follows_a_renamed_plan(opened):
    picker = opened(picker_page)
    picker.enter("Name of the plan", "New")
    study = picker.workspace.study
    assert set(plans_named_in(study)) == {"New"}
    assert find_emergency(study, load_feeder(study)).circumstances.plan_name == "New"


def test_a_deleted_plan_is_unset_with_a_notice_and_undo_brings_all_back(opened):
    picker = opened(picker_page)
    next(button for button in picker.app.button if button.label == "Delete plan").click().run()
    assert set(plans_named_in(picker.workspace.study)) == {None}
    assert picker.workspace.notices[0].count("“Base”") == len(plans_named_in(STUDY))
    picker.workspace.undo()
    assert picker.workspace.study == STUDY


def test_changes_to_another_plan_leave_the_analyses_alone():
    assert without_plan(STUDY, "Other") == (STUDY.replace(plan=(BASE,)), [])
    assert set(plans_named_in(with_plan(STUDY, Plan(name="Third"), instead_of="Other"))) == {"Base"}


def test_sites_that_are_set_aside_return_to_their_renamed_plan():
    part = with_part(STUDY, 25)
    renamed = with_plan(part, part.plan[0].replace(name="New"), instead_of="Base")
    sites = {plan.name: {site.name for site in plan.sites} for plan in with_part(renamed, None).plan}
    assert sites == {"New": {"Field", "Roof"}, "Other": set()}


def test_a_switching_state_outside_the_part_is_unset_and_named(opened):
    workspace = opened(part_page).workspace
    assert switching_in(workspace.study) == ((), (), ())
    assert "the switching state of the contingency" in workspace.notices[0]


def test_another_network_takes_neither_the_lines_of_an_emergency_nor_the_name_of_a_lost_plan():
    moved, left_out = with_network(STUDY, NetworkSource(example="ieee69"))
    assert switching_in(moved) == ((), (), ())
    assert set(plans_named_in(moved)) == {None}
    assert {"the switching state of the contingency", "the contingency with “Base”"} < set(left_out)


def test_a_switching_state_follows_into_a_renumbered_network(tmp_path):
    net = pp.from_json(example_path("ieee33"))
    coupler = pp.create_switch(net, 17, 21, "b", closed=False)
    pp.to_json(net, tmp_path / "old.json")
    net.line.index += 1
    net.switch.index += 7
    pp.to_json(net, tmp_path / "new.json")
    emergency = STUDY.emergency.replace(close_switches=(int(coupler),))
    study = STUDY.replace(network=NetworkSource(file=tmp_path / "old.json"), emergency=emergency)
    moved, left_out = with_network(study, NetworkSource(file=tmp_path / "new.json"))
    assert switching_in(moved) == ((17,), (36,), (coupler + 7,))
    assert not left_out
