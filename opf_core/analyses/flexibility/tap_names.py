"""The transformers behind the columns of an outcome's tap positions."""

from opf_core.network.model import Element, Network


def transformer_name(network: Network, column: str) -> str:
    """A column is a transformer's index, after its table where that is not `trafo`."""
    table, _, index = column.rpartition(" ")
    return network.name_of(Element(table or "trafo", int(index)))
