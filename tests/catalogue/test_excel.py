"""The catalogue in a workbook."""

import openpyxl
import pytest

import opf_core as fp
from opf_core.cli import main
from opf_core.study import PRESET_NAMES

CABLE = "NA2XS2Y 1x240 RM/25 12/20 kV"


def study_with(preset, **more):
    return fp.Study(network={"example": "ieee33"}, horizon={"days": 1}, preset=preset, **more)


def edited(study, path, **cells):
    fp.write_catalogue(study, path)
    book = openpyxl.load_workbook(path)
    for cell, value in cells.items():
        book["Cables"][cell] = value
    book.save(path)
    return path


@pytest.mark.parametrize("preset", PRESET_NAMES)
def test_an_export_reads_back_the_same(preset, tmp_path):
    study = study_with(preset)
    grid = study.economics.grid
    grid = grid.replace(cable=[grid.cable[0].replace(name="=1+1"), *grid.cable[1:]])
    fp.write_catalogue(study.replace(economics=study.economics.replace(grid=grid)), tmp_path / "types.xlsx")
    assert fp.read_catalogue(study, tmp_path / "types.xlsx").economics.grid == grid
    assert openpyxl.load_workbook(tmp_path / "types.xlsx")["Cables"]["A2"].data_type == "s"


def test_a_price_for_a_mile_is_stored_for_a_km_and_loses_its_source(tmp_path):
    study = study_with("us-2026")
    path = edited(study, tmp_path / "types.xlsx", H2=160_934.4)
    assert openpyxl.load_workbook(path)["Cables"]["H1"].value == "Material (USD/mi)"
    first = fp.read_catalogue(study, path).economics.grid.cable[0]
    assert (first.material_cost_per_km, first.source) == (100_000, "")


def test_a_csv_file_with_decimal_commas_replaces_its_own_kind_alone(tmp_path):
    headings = "Name;max_kv;Resistance (Ohm/km);Reactance;Rating (kA);Material (€/km)"
    headings += ";Laying, rural;Laying, suburban;Laying, city"
    (tmp_path / "types.csv").write_text(
        f"Our cables\n{headings}\nMine;24;0,125;0,1;0,42;30 000;1;2;3\n", encoding="cp1252"
    )
    study = study_with("eu-2026")
    grid = fp.read_catalogue(study, tmp_path / "types.csv").economics.grid
    assert [(each.name, each.r_ohm_per_km, each.material_cost_per_km) for each in grid.cable] == [
        ("Mine", 0.125, 30_000)
    ]
    assert grid.transformer == study.economics.grid.transformer


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"H1": "Material (USD/km)"}, "is in USD, and the study is in EUR"),
        ({"F1": "Rating (A)"}, r'unit of "Rating \(A\)" is not known'),
        ({"H1": "Price"}, r'no column is headed "Material \(EUR/km\)"'),
        ({"L1": "Prise year"}, 'no column is headed "Price year"'),
        ({"H3": "dear"}, 'row 3: Material must be a number, not "dear"'),
        ({"H3": "25.000"}, "row 3: Material .* two ways"),
        ({"H3": -1}, "row 3: Material must be at least 0"),
        ({"C4": None}, "row 4: Resistance is missing"),
        ({"A2": CABLE}, f'2 cable types are named "{CABLE}"'),
        ({"A19": "Other"}, f'"{CABLE}" is missing from the study.s catalogue'),
    ],
)
def test_a_wrong_workbook_is_refused_by_name(tmp_path, cells, message):
    study = study_with("eu-2026", plan=[{"name": "A", "measure": [{"table": "line", "index": 0, "std_type": CABLE}]}])
    with pytest.raises(fp.InputError, match=message):
        fp.read_catalogue(study, edited(study, tmp_path / "types.xlsx", **cells))


def test_the_command_exports_and_imports(tmp_path, capsys):
    study, types, new = (str(tmp_path / name) for name in ("study.toml", "types.xlsx", "new.toml"))
    fp.save_study(study_with(None), study)
    assert main(["catalogue", study, "--out", types]) == 0
    assert main(["catalogue", study, "--import", types, "--out", new]) == 2
    assert "has no cable or transformer types" in capsys.readouterr().err
    fp.write_catalogue(study_with("eu-2026"), types)
    assert main(["catalogue", study, "--import", types, "--out", study]) == 2
    assert main(["catalogue", study, "--import", types, "--out", new]) == 0
    assert fp.load_study(new).economics.grid.cable == study_with("eu-2026").economics.grid.cable
