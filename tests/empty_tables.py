"""pandapower takes a quarter of a second to make a network's empty tables, and the tests make hundreds of networks."""

from pandapower import pandapowerNet

_create_tables = pandapowerNet.create_dataframes
_MADE = {}


def _copied_tables(structure):
    for name, columns in structure.items():
        if isinstance(columns, dict):
            key = tuple(columns.items())
            if key not in _MADE:
                _MADE[key] = _create_tables({name: columns})[name].copy()
            structure[name] = _MADE[key].copy()
    return structure


def make_each_only_once():
    """From here on, pandapower's new networks get copies of the tables that it made the first time."""
    pandapowerNet.create_dataframes = staticmethod(_copied_tables)
