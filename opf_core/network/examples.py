"""The bundled networks."""

from pathlib import Path

from opf_core.errors import InputError
from opf_core.resources import DATA_DIR

EXAMPLE_NETWORKS = {
    "ieee33": "IEEE 33-bus feeder",
    "ieee69": "69-bus feeder",
    "cigre-mv": "CIGRE MV benchmark",
    "oberrhein": "MV Oberrhein",
    "lv-village": "LV village",
    "european-lv": "IEEE European LV feeder",
}


def example_path(name: str) -> Path:
    if name not in EXAMPLE_NETWORKS:
        raise InputError(f'There is no bundled network "{name}". Choose one of {", ".join(EXAMPLE_NETWORKS)}.')
    return DATA_DIR / "networks" / f"{name}.json"
