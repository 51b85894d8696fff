"""The queue goes to Excel and comes back, and planners' own tables are read or refused by row."""

import pytest

from opf_core import InputError, Study, load_study, read_requests, save_study, write_requests
from opf_core.cli import main

EMPTY = Study(network={"example": "ieee33"}, horizon={"days": 1})
BATTERY = {"kind": "battery", "power_mw": 1.125, "storage_hours": 4}
QUEUE = [
    {"name": "=Park", "kind": "pv", "bus": 17, "power_mw": 2, "also": [BATTERY], "max_export_mw": 2.5},
    {"name": "Hub", "kind": "charging_hub", "bus": 5, "power_mw": 0.35, "use": "depot", "n_minus_1": False},
    {"name": "Lost", "kind": "load", "bus": 999, "power_mw": 0.1, "status": "enquiry", "applicant": "A & B"},
]


def read(tmp_path, text):
    (path := tmp_path / "queue.csv").write_text(text, encoding="utf-8")
    return read_requests(EMPTY, path).request


def test_the_command_exports_a_queue_and_imports_the_same(tmp_path):
    study, (full, empty, book, new) = EMPTY.replace(request=QUEUE), ("full.toml", "empty.toml", "q.xlsx", "new.toml")
    save_study(study, tmp_path / full)
    save_study(EMPTY, tmp_path / empty)
    assert main(["requests", str(tmp_path / full), "--out", str(tmp_path / book)]) == 0
    assert (
        main(["requests", str(tmp_path / empty), "--import", str(tmp_path / book), "--out", str(tmp_path / new)]) == 0
    )
    assert load_study(tmp_path / new).request == study.request
    with pytest.raises(InputError, match="already"):
        read_requests(study, tmp_path / book, add=True)


def test_an_unfilled_template_does_not_empty_the_queue(tmp_path):
    write_requests(EMPTY, tmp_path / "template.xlsx")
    with pytest.raises(InputError, match="no requests under its headings"):
        read_requests(EMPTY.replace(request=QUEUE), tmp_path / "template.xlsx")


def test_a_planners_own_table_is_read_and_an_unknown_bus_keeps_its_place(tmp_path, caplog):
    text = "Anfragen 2027\n\nProjekt;Art;Knoten;Leistung [kWp];Akte\n"
    text += "A;Solar;Mill;12,5;x\nB;Speicher;Bus 18;2 MW;y\nSumme;;;9;"
    first, second = read(tmp_path, text)
    assert (first.kind, first.bus, first.power_mw) == ("pv", -1, 0.0125)
    assert (second.kind, second.bus, second.power_mw) == ("battery", 17, 2)
    assert '"A" is at "Mill"' in caplog.text
    assert "not read: Akte" in caplog.text


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("Power\nA;PV;Bus 3;1", "row 2: Power has no unit"),
        ("Power (MW)\nA;PV;Bus 3;1,500", "can be read in two ways"),
        ("Power (MW)\nA;PV;Bus 3;-1", "row 2: Power must be"),
        ("Power (MW)\nA;Wind;Bus 3;1", 'row 2: Kind is "Wind"'),
        ("Power (MW)\nA;PV;Bus 3;1\nA;PV;Bus 4;1", "row 3: .* another Bus"),
        ("Power (MW);Staus\nA;PV;Bus 3;1;Withdrawn", 'no column is headed "Status"'),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"Name;Kind;Bus;{rows}")
