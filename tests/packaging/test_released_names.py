"""What the first release exported, or its manual named, is still found where it was."""

from pkgutil import resolve_name

import pytest

import opf_core

EXPORTED = """Battery Controls Generator Hvac InputError Measure Plan Pv Shunt SolveError Study WaterHeater batch
day_ahead emergency flexibility hosting load_study open_executor other_years outages reinforce run save_study site
unbalanced write_network write_pdf write_results write_workbook"""
NAMED = {
    "analyses.day_ahead.find": "day_ahead",
    "analyses.emergency.find": "emergency outages find_outages",
    "analyses.flexibility.find": "flexibility",
    "analyses.hosting.find": "hosting",
    "analyses.other_years.find": "other_years",
    "analyses.reinforce": "reinforce",
    "analyses.run": "StudyResult revalue run",
    "analyses.site": "site",
    "analyses.unbalanced.find": "unbalanced",
    "batches.run": "batch",
    "cli": "COMMANDS",
    "devices": "devices_of",
    "devices.base": "Device Reach",
    "devices.fleet": "Fleet",
    "devices.model": "DeviceModel",
    "devices.stepper": "Stepper",
    "dispatch.operate": "operate",
    "dispatch.outcome": "Costs Outcome",
    "dispatch.replay": "replay",
    "feeder": "Feeder load_feeder",
    "report.charts.kinds": "Bars Heatmap Lines Stacks",
    "report.pdf.blocks": "Chapter Findings KeyFigures Picture Table Text",
    "report.pdf.chapters": "CHAPTERS",
    "series.horizon": "Horizon",
    "study.base": "setting",
    "study.report": "ChapterName",
    "study.site": "Site",
}


def test_every_exported_name_is_still_exported():
    assert set(EXPORTED.split()) <= set(opf_core.__all__)


@pytest.mark.parametrize("module", NAMED)
def test_what_the_manual_named_is_imported_as_it_was(module):
    for name in NAMED[module].split():
        found = resolve_name(f"opf_core.{module}:{name}")
        assert found is getattr(opf_core, name, found)
