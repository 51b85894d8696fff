"""What the bundled studies give, as numbers: `python -m tests.references.freeze [CASE ...]` writes them anew.

Do that only for a result that is meant to change, and read the difference before you commit it.
"""

import json
import re
import sys
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import opf_core as fp
from opf_core.opf.outcome import CAUSES
from opf_core.resources import DATA_DIR
from opf_core.study.toml import parse_study

FROZEN = Path(__file__).with_name("frozen")
WINTER = {"start": date(2027, 1, 22), "days": 2}
SUMMER = {"start": date(2027, 6, 12), "days": 2}
# Times differ from run to run, and the rest is the noise of a solver.
UNSTEADY = ("seconds", "gap", "gap_share_of_saving", "model_vm_error_pu", "model_cost_error")
# The frozen files lack these, and other tests hold them.
ADDED_COLUMNS = (
    "calendar_year",
    "hours_under_control",
    "outages",
    *(f"curtailed_{cause}_{unit}" for cause in CAUSES for unit in ("mw", "mwh")),
)
# A further plan changes the others' regret, so a study that has gained plans is run with those that were frozen.
PLANS_FROZEN = {"ieee33": 3}

# The study, the function, and the settings that keep it short.
CASES = {
    "abreu-cigre": ("abreu-cigre", fp.run, {}),
    "battery-or-cable": ("battery-or-cable", fp.run, {"horizon": WINTER}),
    "battery-or-cable-reinforce": ("battery-or-cable", fp.reinforce, {"horizon": WINTER, "plan": ()}),
    "cigre-mv": ("cigre-mv", fp.run, {"horizon": SUMMER}),
    "contingencies": ("contingencies", fp.emergency, {"controls": {}, "horizon": {"days": 1}}),
    "connections": ("connections", fp.run, {"horizon": SUMMER | {"days": 1}, "economics": {"years": 1}}),
    "day-ahead": ("day-ahead", fp.day_ahead, {"day_ahead": {"days": 1, "comfort_prices_per_kh": ()}}),
    "emergency": ("emergency", fp.emergency, {}),
    "emergency-outages": ("emergency", fp.outages, {"network": {"example": "cigre-mv"}, "emergency": {}, "plan": ()}),
    "european-lv": ("european-lv", fp.unbalanced, {"horizon": SUMMER | {"days": 1}}),
    "flexibility": ("flexibility", fp.flexibility, {}),
    "grover-silva-hosting": ("grover-silva-hosting", fp.hosting, {}),
    "grover-silva-sizing": ("grover-silva-sizing", fp.site, {"horizon": SUMMER | {"days": 1}}),
    "ieee33": ("ieee33", fp.run, {"horizon": WINTER}),
    "ieee33-cone": ("ieee33", fp.run, {"horizon": SUMMER, "method": {"name": "cone"}, "economics": {"years": 1}}),
    "ieee33-other-years": (
        "ieee33",
        fp.other_years,
        {"horizon": WINTER | {"days": 7, "step_minutes": 180}, "other_years": {"count": 2}, "economics": {"years": 1}},
    ),
    "ieee33-peak-charge": (
        "ieee33",
        fp.run,
        {
            "horizon": WINTER,
            "tariff": {"peak_charge_per_kw_year": 90, "import_surcharge_per_mwh": 20, "loss_price_per_mwh": 15},
        },
    ),
    "ieee69": ("ieee69", fp.run, {"horizon": WINTER}),
    "lv-village": ("lv-village", fp.run, {"horizon": SUMMER}),
    "norena-losses": ("norena-losses", fp.run, {}),
    "norena-overload": ("norena-overload", fp.emergency, {}),
    "oberrhein": ("oberrhein", fp.run, {"horizon": SUMMER}),
    "ventura-33-bus": ("ventura-33-bus", fp.run, {}),
    "village-2040": ("village-2040", fp.forecast, {"horizon": WINTER}),
    "zidar-nine-cases": ("zidar-nine-cases", fp.run, {"horizon": {"days": 1}}),
}


def numbers_of(case):
    """Every number of summary.json, and the shape and three sums of every CSV file, each under its path."""
    name, function, changes = CASES[case]
    study = without_preset(DATA_DIR / "studies" / f"{name}.toml")
    study = study.replace(plan=study.plan[: PLANS_FROZEN.get(name)])
    merged = {
        key: getattr(study, key).replace(**value) if key in ("day_ahead", "economics", "tariff") else value
        for key, value in changes.items()
    }
    with TemporaryDirectory() as scratch:
        fp.write_results(function(study.replace(**merged)), scratch)
        numbers = dict(flattened(json.loads(Path(scratch, "summary.json").read_text(encoding="utf-8")), "summary"))
        for file in sorted(Path(scratch).rglob("*.csv")):
            numbers[file.relative_to(scratch).as_posix()] = digest(pd.read_csv(file))
    return numbers


def without_preset(file):
    """The study as a file of the first release has it, so the references prove that such a file keeps its figures."""
    return parse_study(re.sub(rb"(?m)^preset = .*$", b"", file.read_bytes()), file.parent, source=file.name)


def flattened(value, path):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if key not in UNSTEADY:
                yield from flattened(item, f"{path}.{key}")
    elif isinstance(value, int | float):
        yield path, [rounded(value)]


def digest(table):
    """The second and third sums weigh by row and by column, so that they also notice values that change places."""
    table = table.drop(columns=[column for column in table if column in (*UNSTEADY, *ADDED_COLUMNS)])
    values = np.abs(np.nan_to_num(table.select_dtypes("number").to_numpy(dtype=float), posinf=0, neginf=0))
    by_row, by_column = (np.linspace(0, 1, size) for size in values.shape)
    return [*values.shape, *map(rounded, (values.sum(), (by_row @ values).sum(), (values @ by_column).sum()))]


def rounded(number):
    return float(f"{round(number, 7):.7g}")


if __name__ == "__main__":
    FROZEN.mkdir(exist_ok=True)
    for case in sys.argv[1:] or CASES:
        lines = (f"{json.dumps(path)}: {json.dumps(values)}" for path, values in numbers_of(case).items())
        (FROZEN / f"{case}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
