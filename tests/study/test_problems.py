from pathlib import Path

import pytest
from pydantic import ValidationError

from opf_core import Battery, InputError
from opf_core.study.problems import explain
from opf_core.study.toml import parse_study

NETWORK = '[network]\nexample = "ieee33"\n'
PLAN = NETWORK + '[[plan]]\nname = "East"\n'
STORE = PLAN + '[[plan.battery]]\nname = "Store"\nenergy_mwh = 2\n'


def refusal(text):
    with pytest.raises(InputError) as error:
        parse_study(text if isinstance(text, bytes) else text.encode(), Path(), source="north.toml")
    return str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (STORE + "bus = 1\npower_mw = -1", 'plan "East", battery "Store": power_mw must be above 0, not -1.'),
        (
            STORE + "bus = 1\npowr_mw = 1",
            'plan "East", battery "Store": unknown key "powr_mw". Did you mean "power_mw"?',
        ),
        (STORE + "bus = true\npower_mw = 1", "bus must be a whole number, not true."),
        (STORE + 'bus = 1\npower_mw = "1 MW"', 'power_mw must be a number, not "1 MW".'),
        (STORE + "bus = 1\npower_mw = nan", "power_mw must be a finite number"),
        (STORE + "power_mw = 1", "bus is missing. The pandapower index of the bus."),
        (STORE + 'bus = 1\npower_mw = 1\nreactive = "yes"', 'reactive must be "none" or "inverter", not "yes".'),
        (STORE + "bus = 1\npower_mw = 1\nmax_soc = 0.05", 'battery "Store": min_soc (0.1) must be below max_soc'),
        (PLAN + "[[plan.pv]]\nbus = 1\npower_mw = 1", 'plan "East", pv number 1: name is missing'),
        (PLAN + "pv = [1]", 'plan "East": pv must be written as a table headed [[plan.pv]]'),
        (PLAN + '[[plan]]\nname = "East"', '2 plans are named "East"'),
        (NETWORK + '[plan]\nname = "East"', "plan must be written as a table headed [[plan]]"),
        (
            NETWORK + "[economics]\ndiscount_rate = 5",
            "[economics]: discount_rate must be below 1, not 5; write 5 % as 0.05.",
        ),
        (NETWORK + "[limits]\nmin_vm_pu = 95", "[limits]: min_vm_pu is in p.u., so write 95 % as 0.95."),
        (NETWORK + "[limits]\nmax_loading_percent = 0.8", "[limits]: max_loading_percent is in percent, so write a"),
        (NETWORK + "[economic]", 'unknown key "economic". Did you mean "economics"?'),
        (
            NETWORK + "[limits]\nyears = 3",
            '[limits]: unknown key "years"; it belongs under [economics] or under [report].',
        ),
        (NETWORK + "[limits]\nxyz = 3", "the keys here are min_vm_pu, max_vm_pu, max_loading_percent."),
        (NETWORK + '[series]\nload = "day.csv"', "load must be written as a table headed [series.load]"),
        (NETWORK + '[series]\nload = { file = "a", colum = "b" }', '[series.load]: unknown key "colum". Did you mean'),
        (NETWORK + 'open_switches = [1, "a"]', '[network]: open_switches must be a whole number, not "a".'),
        (NETWORK + '[horizon]\nstart = "June"', 'start must be a date such as 2025-06-01, not "June".'),
        ('name = ""\n' + NETWORK, "name must not be empty."),
        ("", "network is missing: add a table headed [network]"),
        ("[network]", "[network]: give either file or example."),
        ('[network]\nfile = "a\\u0000"', "a file name that cannot be used"),
        ("format = 2\n[siting_of_the_future]", "has format 2, and this Feederplan reads format 1. Install a newer"),
        (NETWORK + "[limits]\nmin_vm_pu = 0,9", "line 4, column 14). Write numbers with a decimal point."),
        ('[network]\nfile = "C:\\Users\\north.json"', "Write paths with / in place of \\."),
        ("name = North", "Put text in double quotes. The line is: name = North"),
        ('name = "North', 'The line is: name = "North'),
        ('{"_module": "pandapower.auxiliary"}', "holds JSON"),
        ('\nname = "Čakovec"'.encode("cp1250"), "line 2: this is not UTF-8 text"),
        pytest.param("a = " + "[" * 5000, "too deeply nested", id="nested"),
    ],
)
def test_one_mistake_gets_one_line_that_names_it(text, message):
    said = refusal(text)
    assert message in said
    assert said.startswith("north.toml")
    assert "\n" not in said


def test_many_mistakes_are_listed_but_not_without_end():
    lines = refusal(NETWORK + "".join(f"key{number} = 1\n" for number in range(25))).splitlines()
    assert lines[0] == "north.toml has 25 problems:"
    assert lines[11:] == ["- and 15 more"]


def test_an_error_from_one_group_of_settings_is_explained_too():
    with pytest.raises(ValidationError) as error:
        Battery(name="Store", bus=1, power_mw=1, energy_mwh=2).replace(charge_efficiency=95)
    assert str(explain(error.value)) == "charge_efficiency must be at most 1, not 95; write 95 % as 0.95."


@pytest.mark.parametrize(("entry", "advice"), [("min_vm_pu = 95", "as 0.95"), ("max_loading_percent = 0.8", "as 80")])
def test_a_limit_in_the_wrong_unit_is_put_right(entry, advice):
    assert advice in refusal(f"{NETWORK}\n[limits]\n{entry}")
