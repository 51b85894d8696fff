"""A browser's study on disk, its download, and its move to another network."""

import io
import zipfile

import pandapower as pp
import pytest

from opf_core import Battery, InputError, Plan, Study, load_study
from opf_core.edits.new_network import with_network
from opf_core.network.examples import example_path
from opf_core.service.solving import operation_task
from opf_core.service.workspace import Workspace
from opf_core.study import BASELINE, Limits, NetworkSource, SeriesSource, StudySeries, Tariff
from opf_core.study.archive import pack_study, unpack_study
from opf_core.study.examples import worked_example

MINE = Plan(name="Mine", battery=(Battery(name="Store", bus=17, power_mw=0.5, energy_mwh=1),))


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


def test_changes_and_undo_are_found_again_after_a_restart(workspace):
    for name in ("One", "Сеть <b>2</b>", "Three"):
        workspace.change(workspace.study.replace(name=name))
    workspace.undo()
    workspace.select_plan("Čakovec")
    again = Workspace(workspace.folder)
    assert (again.study, again.plan_name) == (worked_example().replace(name="Сеть <b>2</b>"), "Čakovec")
    workspace.redo()
    assert Workspace(workspace.folder).study.name == "Three"


def test_a_change_that_cannot_be_saved_is_not_made(workspace):
    (workspace.folder / "study.toml").mkdir(parents=True)
    with pytest.raises(InputError):
        workspace.change(workspace.study.replace(name="Lost"))
    assert workspace.study == worked_example()
    assert not workspace.past


def test_an_unreadable_study_is_kept_and_named(tmp_path):
    (tmp_path / "study.toml").write_text("name = ")
    workspace = Workspace(tmp_path)
    (kept,) = tmp_path.glob("unreadable-*")
    assert workspace.study == worked_example()
    assert kept.name in workspace.notices[0]


def test_only_studies_with_work_in_them_are_set_aside_and_each_once(workspace):
    mine = worked_example().replace(plan=(MINE,))
    for study in (worked_example(), mine, mine):
        workspace.set_aside(study)
    assert list(workspace.earlier_studies().values()) == [mine]


def test_uploads_stay_in_the_workspace_and_never_overwrite(workspace):
    first, second = workspace.store_upload("../../day.csv", b"1"), workspace.store_upload("day.csv", b"2")
    assert (first.read_bytes(), second.read_bytes(), first.name) == (b"1", b"2", "day.csv")
    assert first.resolve().is_relative_to(workspace.folder)


def test_a_download_holds_the_files_and_opens_elsewhere(workspace, tmp_path):
    load, price = (SeriesSource(file=workspace.store_upload("day.csv", data)) for data in (b"load", b"price"))
    study = worked_example().replace(series=StudySeries(load=load, price=price))
    packed = pack_study(study)
    opened = unpack_study({"saved.zip": packed}, Workspace(tmp_path / "other").store_upload)
    zipfile.ZipFile(io.BytesIO(packed)).extractall(tmp_path / "unpacked")
    for copy in (opened, load_study(tmp_path / "unpacked" / "study.toml")):
        assert (copy.series.load.file.read_bytes(), copy.series.price.file.read_bytes()) == (b"load", b"price")
        assert copy.replace(series=StudySeries()) == worked_example()


def test_an_uploaded_study_uses_uploaded_files_only(workspace):
    text = f'[network]\nfile = "{example_path("ieee33").as_posix()}"'.encode()
    with pytest.raises(InputError, match=r"also needs ieee33\.json"):
        unpack_study({"mine.toml": text}, workspace.store_upload)
    study = unpack_study({"mine.toml": text, "ieee33.json": b"mine"}, workspace.store_upload)
    assert study.network.file.read_bytes() == b"mine"


@pytest.mark.parametrize(("name", "words"), [("a.zip", "cannot be unpacked"), ("a.json", "no study file")])
def test_an_upload_that_is_no_study_is_named(workspace, name, words):
    with pytest.raises(InputError, match=words):
        unpack_study({name: b"?"}, workspace.store_upload)


def test_sites_follow_their_buses_into_a_renumbered_network(tmp_path):
    net = pp.from_json(example_path("ieee33"))
    pp.toolbox.reindex_buses(net, {bus: bus + 100 for bus in net.bus.index})
    pp.to_json(net, tmp_path / "new.json")
    study = Study(network=NetworkSource(example="ieee33"), plan=(MINE,))
    moved, left_out = with_network(study, NetworkSource(file=tmp_path / "new.json"))
    assert ([site.bus for site in moved.plan[0].sites], left_out) == ([117], [])


def test_another_network_takes_the_users_settings_but_no_sites_and_nothing_of_the_example():
    study = worked_example().replace(plan=(*worked_example().plan, MINE), tariff=Tariff(loss_price_per_mwh=7))
    moved, left_out = with_network(study, NetworkSource(example="ieee69"))
    assert left_out == ["Store (Mine)"]
    assert [plan.sites for plan in moved.plan] == [()]
    assert (moved.name, moved.limits, moved.tariff) == ("69-bus feeder", Limits(), study.tariff)


def test_a_plan_is_solved_again_only_for_what_bears_on_its_operation():
    study = worked_example()
    key = operation_task(study, MINE).key
    richer = study.replace(name="Other", plan=(), economics=study.economics.replace(years=3))
    assert operation_task(richer, MINE.replace(name="Renamed")).key == key
    assert operation_task(study, Plan(name="Empty")).key == operation_task(study, BASELINE).key != key
    assert operation_task(study.replace(limits=Limits(min_vm_pu=0.8)), MINE).key != key
    assert operation_task(study.replace(tariff=Tariff(loss_price_per_mwh=7)), MINE).key != key
