"""`solve_opf` is the one place in which the layers of the OPF are put together."""

from tests.packaging.test_imports import ROOT, imports_in

# Each takes the next one as an argument, or is a method at the bottom.
LAYERS = {
    "opf_core.opf.formulations.firmness.without_reported_limits",
    "opf_core.opf.objectives.without_gain_from_losses",
    "opf_core.opf.discrete.alternation",
    "opf_core.opf.reduced",
    "opf_core.opf.idle",
    "opf_core.opf.rare_demand",
    "opf_core.opf.discrete.unit_commitment",
    "opf_core.opf.sequential",
    "opf_core.opf.socp",
    "opf_core.opf.whole_network",
}


def layers_imported_by(file):
    names = list(imports_in(file.read_bytes()))
    return {layer for layer in LAYERS for name in names if f"{name}.".startswith(f"{layer}.")}


def test_solve_opf_has_every_layer():
    assert layers_imported_by(ROOT / "opf_core/opf/solve.py") == LAYERS


def test_nothing_outside_the_opf_imports_a_layer():
    files = [ROOT / "app.py", *(ROOT / "opf_core").rglob("*.py"), *(ROOT / "pages").rglob("*.py")]
    outside = [file for file in files if ROOT / "opf_core/opf" not in file.parents]
    assert ROOT / "opf_core/analyses/siting/sizing.py" in outside
    assert {file.relative_to(ROOT): found for file in outside if (found := layers_imported_by(file))} == {}
