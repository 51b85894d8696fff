"""What every entry of `ANALYSES` must give: a command, a function, result files and a chapter."""

import io
import json
import pickle
import re
from typing import get_args

import pandapower as pp
import pytest
from pypdf import PdfReader

import opf_core
from opf_core import Battery, Plan, Study, save_study
from opf_core.cli import build_parser, main
from opf_core.commands import analysis as analysis_command
from opf_core.report.sections import section_type, sections_of
from opf_core.study.analyses import ANALYSES, PLAN_CHAPTERS
from opf_core.study.report import ChapterName
from pages.components.report.findings import JOINS

each_analysis = pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """An open ring whose far end sags, so that each analysis has something to find."""
    net = pp.create_empty_network()
    buses = pp.create_buses(net, 4, vn_kv=20)
    pp.create_ext_grid(net, buses[0])
    for start, end in ((0, 1), (1, 2), (0, 3), (3, 2)):
        pp.create_line(net, start, end, 8, "NA2XS2Y 1x95 RM/25 12/20 kV", in_service=start != 3)
    pp.create_loads(net, buses[1:], p_mw=1.5, q_mvar=0.3)
    folder = tmp_path_factory.mktemp("ring")
    pp.to_json(net, str(folder / "ring.json"))
    study = Study(
        network={"file": folder / "ring.json"},
        limits={"min_vm_pu": 0.98},
        horizon={"days": 8, "step_minutes": 180},
        economics={"years": 1},
        method={"bound": "never"},
        plan=[
            Plan(name="Store", battery=[Battery(name="Store", bus=2, power_mw=0.5, energy_mwh=1, grid_forming=True)])
        ],
        siting={"max_sites": 1, "candidates": [2], "pv": {"max_power_mw": 1}},
        request=[{"name": "Depot", "kind": "load", "bus": 3, "power_mw": 0.5}],
        flexibility={"plan": "Store", "hosting": False},
        emergency={"open_lines": [1], "close_lines": [3]},
        other_years={"count": 2},
        day_ahead={"days": 1},
        unbalanced={"typical_values": True},
        report={"leave_out": PLAN_CHAPTERS},  # they are tested elsewhere, and slow to draw
    )
    save_study(study, folder / "study.toml")
    return folder / "study.toml"


def squeezed(text):
    """Without the blanks and hyphens, at which lines break."""
    return "".join(text.split()).replace("-", "").replace("\xad", "")


@each_analysis
def test_its_command_prints_its_answer_and_writes_its_files_and_chapter(analysis, ring, tmp_path, capsys, monkeypatch):
    results, write = [], analysis_command.write_outputs
    monkeypatch.setattr(analysis_command, "write_outputs", lambda *given: (results.append(given[0]), write(*given)))
    out, pdf = tmp_path / "out", tmp_path / "report.pdf"
    workers = ["--workers", "1"] * analysis.is_parallel
    assert main([analysis.command, str(ring), "--out", str(out), "--pdf", str(pdf), "--debug", *workers]) == 0

    (result,) = results
    # A roadmap that lays a cable also brings the section that any plan with one has.
    (section,) = (each for each in sections_of(result) if each.is_on_request or each.analysis is analysis)
    assert section.analysis is analysis
    assert squeezed(section.sentence()) in squeezed(capsys.readouterr().out)

    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    assert section.entries().keys() <= summary.keys()
    assert summary[analysis.name] if section.entries() else summary["plans"][0]["measures"]
    assert section.files() or section.answers_with_plans
    assert [path for path in section.files() if not (out / path).exists()] == []

    text = squeezed("".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf.read_bytes())).pages))
    text = re.sub(squeezed(f"{result.study.name} · Made with Feederplan Page") + r"\d+of\d+", "", text)  # the footers
    assert squeezed((section.chapter_title or section.title) + section.sentence()) in text
    assert squeezed(section.method()) in text
    assert [title for title in section.settings_tables() if squeezed(title) not in text] == []
    assert squeezed(f"feederplan {analysis.command if section.is_on_request else 'run'} study.zip") in text


@each_analysis
def test_it_is_reached_under_each_of_its_names(analysis):
    for command in analysis.commands:
        assert build_parser().parse_args([command, "study.toml", "--out", "out"]).execute.__self__.analysis is analysis
    assert {getattr(opf_core, name) for name in analysis.function_names} == {analysis.run}
    assert set(analysis.function_names) <= set(opf_core.__all__)
    assert analysis.chapter in get_args(ChapterName)
    assert analysis.name in JOINS
    assert callable(analysis.find)
    assert section_type(analysis).title


@each_analysis
def test_it_names_only_settings_that_exist(analysis):
    assert analysis.unread | set(analysis.borrows) <= Study.model_fields.keys()
    assert analysis.table not in analysis.unread
    for flag in (flag for flag in analysis.flags if not flag.argument):
        assert flag.key in Study.model_fields[analysis.table].annotation.model_fields


def test_the_released_names_stand_beside_the_fields_own(ring):
    assert ANALYSES["outages"].commands == ("n-1", "outages")
    assert ANALYSES["other_years"].commands == ("monte-carlo", "other-years")
    assert opf_core.monte_carlo is opf_core.other_years
    result = opf_core.n_minus_1(opf_core.load_study(ring))
    assert result.n_minus_1 is result.outages
    assert len(result.outages.outages) == 3
    assert (result.hosting, result.other_years, result.answers, result.sweeps) == (None, None, (), ())
    assert len(pickle.loads(pickle.dumps(result)).outages.outages) == 3
    with pytest.raises(AttributeError, match="hostnig"):
        _ = result.hostnig
    with pytest.raises(TypeError, match="No analysis finds hostnig"):
        result.with_findings(hostnig=result.outages)
