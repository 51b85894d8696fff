import contextlib
import pickle

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from opf_core import Study, save_study
from opf_core.analyses.health.check import check_health
from opf_core.analyses.health.inspect import inspect_network
from opf_core.errors import InputError
from opf_core.network.examples import example_path
from opf_core.network.formats.matlab import case_of
from opf_core.network.read import load_network
from opf_core.study import NetworkSource

CASE = """function mpc = two
mpc.baseMVA = 10; % it's small
mpc.bus = [
  1 3 0    0 0 0 1 1 0 10 1 1.1 0.9;
  2 1 1000 0 0 0 1 1 0 10 1 1.1 0.9;
];
mpc.gen = [1 0 0 9 -9 1 100 1];
mpc.branch = [1 2 5 0 0 0 0 0 0 0 1];
[F_BUS, T_BUS, ...
    BR_R, BR_X] = idx_brch;
Vbase = mpc.bus(1, 10) * 1e3;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / (mpc.baseMVA * 1e6));
mpc.bus(:, [3, 4]) = mpc.bus(:, [3, 4]) / 1e3;
"""


def test_matpower_conversions_give_the_closed_form(tmp_path):
    (tmp_path / "two.m").write_text(CASE)
    savemat(tmp_path / "two.mat", {"mpc": case_of(CASE)}, do_compression=True)
    for name in ("two.m", "two.mat"):
        assert inspect_network(tmp_path / name)["min_vm_pu"] == pytest.approx((1 + np.sqrt(1 - 4 * 0.05)) / 2)


@pytest.mark.parametrize("statement", ["mpc = scale_load(2, mpc);", "if x", "x = mpc.bus * mpc.bus;"])
def test_other_statements_are_refused_by_line(statement):
    with pytest.raises(InputError, match="line 14"):
        case_of(CASE + statement)


def test_a_pickle_is_refused_with_the_line_that_converts_it(tmp_path):
    (tmp_path / "net.json").write_bytes(pickle.dumps({}))
    with pytest.raises(InputError, match=r"pp.to_json\(pp.from_pickle\('net.json'\)"):
        inspect_network(tmp_path / "net.json")


def test_a_workbook_gives_pandapowers_voltages(tmp_path, solved):
    net = pn.example_multivoltage()
    pp.to_excel(net, str(tmp_path / "net.xlsx"))
    assert inspect_network(tmp_path / "net.xlsx")["min_vm_pu"] == pytest.approx(solved(net).res_bus.vm_pu.min())


@pytest.mark.parametrize(
    ("table", "column", "spoil", "repair"),
    [
        ("ext_grid", "in_service", lambda cells: ~cells, "add-external-grid"),
        ("line", "in_service", lambda cells: cells & (cells.index != 4), "drop-islands"),
        ("line", "length_km", lambda cells: cells * (cells.index != 4), "lengthen-lines"),
        ("line", "max_i_ka", lambda cells: cells * 0, "estimate-ratings"),
        ("load", "p_mw", lambda cells: cells * 0, "loads-from-ratings"),
        ("load", "p_mw", lambda cells: cells * 1000, "kilowatts"),
        ("line", "length_km", lambda cells: cells * 1000, "metres"),
        ("bus", "vn_kv", lambda cells: cells * 1000, "volts"),
    ],
)
def test_each_fault_is_found_and_its_repair_resolves_it(network_file, table, column, spoil, repair):
    net = load_network(NetworkSource(example="cigre-mv")).net
    for row, value in enumerate(spoil(net[table][column]).tolist()):
        network_file.set(table, row, column, value)
    assert repair in [finding.repair for finding in check_health(network_file.load()).findings]
    health = check_health(network_file.load(repairs=(repair,)))
    assert health.flow
    assert [finding.code for finding in health.findings] == ["repaired"]


@settings(max_examples=50, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.booleans(), st.integers(0, 999), st.integers(0, 4), st.sampled_from([*"0-9;[(,'\"", "", "NaN", "1e999"]))
def test_a_damaged_file_gives_a_result_or_a_clear_error(tmp_path_factory, is_case, per_mille, cut, inserted):
    text = CASE if is_case else example_path("cigre-mv").read_text()
    at, path = len(text) * per_mille // 1000, tmp_path_factory.mktemp("damaged") / "network"
    path.write_text(text[:at] + inserted + text[at + cut :])
    with contextlib.suppress(InputError):
        facts = inspect_network(path)
        assert facts["min_vm_pu"] is not None or facts["findings"][0]["severity"] == "error"


def test_a_study_or_a_series_is_sent_where_it_belongs(tmp_path):
    save_study(Study(network={"example": "ieee33"}), tmp_path / "saved.zip")
    (tmp_path / "prices.csv").write_text("time,price\n2027-01-01,50\n")
    for name, page in (("saved.zip", "Overview"), ("prices.csv", "Profiles")):
        with pytest.raises(InputError, match=f"not a network.*{page} page"):
            load_network(NetworkSource(file=tmp_path / name))
