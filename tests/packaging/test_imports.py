"""Imports point one way. They are read from the source, with those inside functions and for type checkers."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# From the bottom up. A part imports only from itself and from the rows above its own.
LAYERS = [
    ["errors", "loading", "progress", "released", "resources", "rounding"],
    ["code_hash", "sizes", "stamp"],
    ["study"],
    ["network", "series.horizon"],  # the power flow takes the steps, while reading a series may need a power flow
    ["powerflow"],
    ["series"],
    ["tariffs", "works"],
    ["feeder"],
    ["devices", "outage_screening", "runs", "scenarios"],
    ["opf", "short_circuit"],
    ["connection_rules"],
    ["economics"],
    ["analyses"],
    ["report"],
    ["edits"],
    ["service"],
    ["commands", "entry"],
    ["cli"],
    ["__init__", "__main__"],
]
ROW_OF = {f"opf_core.{part}": row for row, parts in enumerate(LAYERS) for part in parts}
SOLVERS = {"cvxpy", "clarabel", "highspy", "mosek", "piqp", "pyscipopt", "qoco", "power_grid_model"}


def imports_in(source):
    """Dotted names in full: `from a import b` gives `a.b`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module or ''}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imports():
    """Pairs of a module and a name that it imports."""
    files = [ROOT / "app.py", *(f for top in ("opf_core", "pages", "benchmarks") for f in (ROOT / top).rglob("*.py"))]
    modules = {".".join(file.relative_to(ROOT).with_suffix("").parts): file for file in files}
    return [(module, name) for module, file in modules.items() for name in imports_in(file.read_bytes())]


def top_of(name):
    return name.partition(".")[0]


def part_of(name):
    """A new package has no part until it is given a row, so it counts as the top one and cannot be imported."""
    return max((part for part in ROW_OF if f"{name}.".startswith(f"{part}.")), key=len, default="opf_core.__init__")


def test_the_core_imports_only_from_lower_layers(imports):
    inside = [(module, name) for module, name in imports if top_of(module) == top_of(name) == "opf_core"]
    across = [(module, name) for module, name in inside if part_of(module) != part_of(name)]
    assert across
    assert [(module, name) for module, name in across if ROW_OF[part_of(name)] >= ROW_OF[part_of(module)]] == []


def test_no_packages_import_each_other_in_a_circle(imports):
    """In every folder, of the core and the pages alike. A package counts as one, with all that is in it."""
    modules = {module for module, _ in imports} | {module.removesuffix(".__init__") for module, _ in imports}
    needs = defaultdict(set)
    for module, name in imports:
        target = name if name in modules else name.rpartition(".")[0]
        if target in modules and target != "opf_core.series.horizon":
            ours, theirs = module.split("."), [*target.split("."), "__init__"]
            depth = next((n for n, (a, b) in enumerate(zip(ours, theirs, strict=False), 1) if a != b), None)
            if depth:
                needs[".".join(ours[:depth])].add(".".join(theirs[:depth]))
    assert "opf_core.opf.formulations" in needs["opf_core.opf.sequential"]
    TopologicalSorter(needs).prepare()  # a circle raises, and is named


def test_no_modules_of_the_core_import_each_other_in_a_circle(imports):
    needs = {module: set() for module, _ in imports if top_of(module) == "opf_core"}
    for module, name in imports:
        if module in needs:
            needs[module] |= {name, name.rpartition(".")[0]} & needs.keys()
    assert len(list(TopologicalSorter(needs).static_order())) == len(needs)  # a circle raises, and is named


@pytest.mark.parametrize(
    ("imported", "allowed"),
    [("streamlit", {"app", "pages"}), ("pages", {"app", "pages", "benchmarks"}), ("benchmarks", {"benchmarks"})],
)
def test_the_core_knows_nothing_of_what_is_built_on_it(imports, imported, allowed):
    assert {top_of(module) for module, name in imports if top_of(name) == imported} <= allowed


def test_the_dashboard_reaches_the_engine_only_through_the_entry_modules(imports):
    """The runner is the exception: it starts the workers before the engine has loaded."""
    modules = {"opf_core.errors", "opf_core.resources", "opf_core.study", "opf_core.service.runner"}
    taken = {name for module, name in imports if top_of(module) in ("app", "pages") and top_of(name) == "opf_core"}
    direct = {name for name in taken if not name.startswith(("opf_core.entry.", "opf_core.report."))}
    assert {name for name in direct if name.rpartition(".")[0] not in modules} == set()


def test_the_entry_modules_list_only_what_the_dashboard_takes(imports):
    listed = {f"{module}.{name.rpartition('.')[2]}" for module, name in imports if part_of(module) == "opf_core.entry"}
    assert listed
    assert listed - {name for module, name in imports if top_of(module) == "pages"} == set()


def test_no_import_is_relative_or_of_a_private_name(imports):
    own = [(module, name) for module, name in imports if top_of(name) in ("", "opf_core", "pages", "benchmarks")]
    assert [(module, name) for module, name in own if name.startswith(".") or "._" in name] == []


def test_help_imports_no_solver_and_no_other_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "opf_core", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "hosting" in done.stdout
    assert "argparse" in imported
    assert not imported & (SOLVERS | {"numba", "numpy", "pandapower", "pandas", "scipy", "streamlit"})
