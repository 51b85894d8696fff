"""The roadmap's buses for batteries follow into another network, and into a part."""

import pandapower as pp

from opf_core.edits.new_network import with_network
from opf_core.edits.part import with_part, without_choices_outside
from opf_core.study import NetworkSource
from tests.scenarios.village import village_net, village_study


def test_they_follow_their_names_and_one_that_is_gone_is_named(tmp_path):
    study, net = village_study(tmp_path, scenario=[], roadmap={"candidates": [3, 5]}), village_net()
    pp.toolbox.drop_buses(net, [5])
    pp.toolbox.reindex_buses(net, {bus: bus + 10 for bus in net.bus.index})
    pp.to_json(net, str(tmp_path / "new.json"))
    moved, left_out = with_network(study, NetworkSource(file=tmp_path / "new.json"))
    assert moved.roadmap.candidates == (13,)
    assert "1 bus for the roadmap's batteries" in left_out

    part, dropped = without_choices_outside(with_part(study, 2))
    assert (part.roadmap.candidates, dropped) == ((3,), ["1 bus for the roadmap's batteries"])
