import copy
import json

import pandapower as pp
import pytest

from opf_core.network.examples import example_path
from opf_core.network.read import load_network
from opf_core.study.inputs import NetworkSource


class NetworkFile:
    """CIGRE's network as a file, to be edited as JSON."""

    def __init__(self, path):
        self.path = path
        self.document = json.loads(example_path("cigre-mv").read_text())
        self.entries = self.document["_object"]

    def table(self, name):
        if isinstance(self.entries[name]["_object"], str):
            self.entries[name]["_object"] = json.loads(self.entries[name]["_object"])
        return self.entries[name]["_object"]

    def set(self, name, row, column, value):
        table = self.table(name)
        table["data"][row][table["columns"].index(column)] = value

    def rename(self, name, column, new):
        columns = self.table(name)["columns"]
        columns[columns.index(column)] = new

    def load(self, **switches):
        self.path.write_text(json.dumps(self.document))
        return load_network(NetworkSource(file=self.path, **switches))


@pytest.fixture
def network_file(tmp_path):
    return NetworkFile(tmp_path / "north.json")


@pytest.fixture(scope="session")
def solved():
    def solve(net):
        net = copy.deepcopy(net)
        pp.runpp(net, numba=False)
        return net

    return solve
