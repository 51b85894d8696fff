"""The manual's examples, run as they are printed."""

import json
import re
import shlex
import shutil
import tomllib
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandapower as pp
import pytest
import tomli_w

import opf_core as fp
from opf_core.analyses.option_search.kinds import OPTION_KINDS
from opf_core.analyses.run import StudyResult
from opf_core.cli import build_parser
from opf_core.feeder import load_feeder
from opf_core.opf.solve import operate
from opf_core.report import colours
from opf_core.report.blocks import Chapter
from opf_core.report.charts.kinds import Lines
from opf_core.report.charts.thinning import duration_curve
from tests.docs.manual import DOCS, PAGES, ROOT, blocks_of, text_of

TUTORIAL = DOCS / "tutorial.md"
# What a fragment may take for granted.
AROUND = {"network": {"example": "ieee33"}, "siting": {"pv": {"max_power_mw": 1.0}}}
WORST_DAY = {"start": date(2027, 1, 22), "days": 1, "step_minutes": 180}
SECTIONS_WITH_PYTHON = {
    # The device is run by test_new_device.py.
    "architecture.md": ("Adding a device", "Adding a scenario", "Adding a chart or a chapter"),
    "automation.md": ("Python", "Many runs"),
}


def commands_of(page):
    lines = "".join(blocks_of(page, "sh")).replace("\\\n", "").splitlines()
    split = (shlex.split(line, comments=True) for line in lines)
    return [words[1:] for words in split if words and Path(words[0]).name == "feederplan"]


def run_python(page, heading, **names):
    names["__name__"] = __name__  # dataclasses look up their module
    exec("\n".join(blocks_of(page, "python", heading)), names)
    return names


def tutorials_study():
    Path("feeder.toml").write_text(blocks_of(TUTORIAL, "toml")[0], encoding="utf-8")
    return fp.load_study("feeder.toml")


def shortened(study, command):
    """With as little work as the command takes."""
    if command == "n-1":
        study = study.replace(emergency={}, controls={}, plan=())
    if command == "options":
        others = [kind.name for kind in OPTION_KINDS if kind.name != "setpoint"]
        study = study.replace(options=study.options.replace(leave_out=others), plan=())
    if command == "roadmap":
        study = study.replace(roadmap=study.roadmap.replace(options=["cables"]), plan=())
    if command == "day-ahead":
        day = {"first_day": date(2027, 1, 29), "days": 1, "comfort_prices_per_kh": ()}
        return study.replace(horizon=WORST_DAY | {"days": 8}, day_ahead=study.day_ahead.replace(**day))
    if command == "monte-carlo":
        two_years = {"horizon": WORST_DAY | {"days": 7}, "other_years": study.other_years.replace(count=2)}
        study = study.replace(plan=study.plan[-1:], **two_years)
    else:
        horizon = study.horizon if study.series.load and study.series.price else WORST_DAY  # own series have own dates
        study = study.replace(horizon=horizon, flexibility=study.flexibility.replace(hosting=False))
    return study.replace(economics=study.economics.replace(years=1), method=study.method.replace(bound="never"))


def save_feeders():
    Path("feeders").mkdir()
    study = fp.load_study(ROOT / "data" / "studies" / "ieee33.toml")
    fp.save_study(shortened(study, "monte-carlo"), "feeders/north.toml")


def lay_out_inputs(args, command):
    """The files that a command names, in the current folder."""
    if command == "batch":
        save_feeders()
    elif command == "inspect":
        args.file.parent.mkdir(parents=True)
        shutil.copy(ROOT / args.file, args.file)
    else:
        study = tutorials_study() if args.study.name == "feeder.toml" else fp.load_study(ROOT / args.study)
        args.study.parent.mkdir(parents=True, exist_ok=True)
        short = shortened(study, command)
        if command == "run":  # tests/references runs the bundled studies' other plans
            short = short.replace(plan=short.plan[:1])
        if getattr(args, "year", None):  # the study must reach that year, for which the baseline is enough
            short = short.replace(economics=study.economics, plan=())
        fp.save_study(short, args.study)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "block", [pytest.param(block, id=page.name) for page in PAGES for block in blocks_of(page, "toml")]
)
def test_a_toml_block_is_part_of_a_study(block):
    part = tomllib.loads(block)
    whole = AROUND | part | {"siting": AROUND["siting"] | part.get("siting", {})}
    Path("study.toml").write_text(tomli_w.dumps(whole), encoding="utf-8")
    assert set(part) <= fp.load_study("study.toml").model_fields_set


@pytest.mark.parametrize(
    "words",
    [pytest.param(words, id=f"{page.name}-{words[0]}") for page in PAGES for words in commands_of(page)],
)
def test_a_command_runs(words, capsys):
    args = build_parser().parse_args(words)
    if "--cluster" in words:
        assert args.cluster.startswith("tcp://127.0.0.1:")  # tests/runs starts a cluster
        return
    # Starting workers and setting a PDF take seconds each, and have tests of their own.
    args.workers, args.pdf = 1, None
    lay_out_inputs(args, words[0])
    args.execute(args)
    assert capsys.readouterr().out
    written = [getattr(args, name, None) for name in ("out", "workbook", "network")]
    assert [path for path in written if path and not path.exists()] == []


def test_the_tutorials_table_is_what_its_study_gives():
    study, example = tutorials_study(), fp.load_study(ROOT / "data" / "studies" / "battery-or-cable.toml")
    assert study.replace(name=example.name, description=example.description, siting=None) == example
    result = fp.run(study)
    found = {"Baseline": (result.baseline, 0), **{p.name: (p.outcome, p.appraisal.npv) for p in result.plans}}
    rows = re.findall(r"^\| (\w+) \| (\d+) \| ([\d.]+) \| ?([−\d,]*) \|$", text_of(TUTORIAL), re.MULTILINE)
    assert [row[0] for row in rows] == list(found)
    for (_, hours, vm_pu, npv), (outcome, found_npv) in zip(rows, found.values(), strict=True):
        assert outcome.hours_outside_limits == int(hours)
        assert outcome.min_vm_pu == pytest.approx(float(vm_pu), abs=5e-4)
        assert found_npv == pytest.approx(int(npv.replace("−", "-").replace(",", "") or 0), abs=1000)


def test_every_python_block_has_a_test_below():
    for page in PAGES:
        headings = SECTIONS_WITH_PYTHON.get(page.name, ())
        assert [code for heading in headings for code in blocks_of(page, "python", heading)] == blocks_of(
            page, "python"
        )


@pytest.mark.usefixtures("blank_charts")
def test_the_python_page(capsys):
    names = run_python(DOCS / "automation.md", "Python")
    assert capsys.readouterr().out.startswith("Far end ")
    assert json.loads(Path("out/summary.json").read_text(encoding="utf-8"))["plans"][0]["name"] == "Far end"
    assert Path("out/report.pdf").read_bytes().startswith(b"%PDF")
    assert len(pp.from_json("out/network.json").bus) == 33
    assert names["gain"] > 2000 * 100  # 100 less for each kWh, and less O&M


def test_many_runs_from_python(monkeypatch):
    monkeypatch.setattr(fp, "open_executor", lambda workers: nullcontext(), raising=False)
    save_feeders()
    names = run_python(DOCS / "automation.md", "Many runs")
    assert list(names["ranked"].table["file"]) == ["north.toml"]
    assert names["years"].other_years


def test_the_new_chapter():
    given = {each.__name__: each for each in (StudyResult, Lines, duration_curve, Chapter)}
    result = fp.run(fp.Study(network={"example": "ieee33"}, horizon=WORST_DAY))
    names = run_python(DOCS / "architecture.md", "Adding a chart or a chapter", colours=colours, **given)
    chapter = names["imports"](result)
    assert f"{result.baseline.totals['import_mw'].max():.2f} MW" in repr(chapter)


def test_the_new_change_adds_its_load_from_its_first_year():
    factory = run_python(DOCS / "architecture.md", "Adding a scenario")["factory"]
    study = fp.Study(network={"example": "ieee33"}, horizon=WORST_DAY)
    feeder = load_feeder(study)

    def net_load_mw(feeder):
        totals = operate(feeder, fp.Plan(name="Nothing"), study.method).totals
        return (totals.import_mw - totals.losses_mw).to_numpy()

    assert net_load_mw(factory.apply(feeder)) - net_load_mw(feeder) == pytest.approx(0.2, abs=1e-6)
    assert net_load_mw(replace(factory, year=2).apply(feeder)) == pytest.approx(net_load_mw(feeder))
