"""The shape of the package is the one that docs/development/architecture.md draws."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter

from conftest import ROOT

import mlsets
from mlsets import catalog

PACKAGE = ROOT / "mlsets"
# Each imports only from the lines below its own.
LAYERS = [
    ["cli"],
    ["library", "planning"],
    ["experiments", "selection"],
    ["config", "plugins"],
    ["readers", "inference", "plotting"],
    ["voting", "results"],
    ["solvers", "parallel"],
    ["catalog"],
    ["text"],
    ["file_io"],
    ["errors", "array_types", "memory_tuning", "progress", "process_environment"],
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}


def imports():
    """For each module, the dotted names that it imports, late imports included."""
    found = defaultdict(set)
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                found[module] |= {node.module, *(f"{node.module}.{a.name}" for a in node.names)}
            elif isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names}
    return found


def test_every_part_has_its_layer_and_its_line_in_the_docs():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} == {*DEPTH, "__init__", "__main__"}
    assert not set(DEPTH) & set(mlsets.__all__)
    page = (ROOT / "docs/development/architecture.md").read_text(encoding="utf-8")
    assert [part for part in DEPTH if not re.search(rf"`{part}(/|\.py)`", page)] == []


def test_imports_go_down():
    edges = {
        (module.split(".")[1], name.split(".")[1])
        for module, names in imports().items()
        for name in names
        if name.startswith("mlsets.")
    }
    between = {(a, b) for a, b in edges if a != b and a in DEPTH and b in DEPTH}
    assert ("experiments", "voting") in between
    assert [(a, b) for a, b in between if DEPTH[a] >= DEPTH[b]] == []
    assert ("selection", "config") not in between


def test_no_modules_import_each_other():
    assert "mlsets.errors" in list(TopologicalSorter(imports()).static_order())


def test_every_path_in_the_catalog_leads_to_a_function():
    for entry in (*catalog.RULES, *catalog.MODELS, *catalog.OBJECTIVES):
        assert callable(catalog.import_mlsets_function(entry.function))
        for field in (
            "noise",
            "strength_gap",
            "optimum",
            "estimated_optimum",
            "expected",
            "scores",
        ):
            path = getattr(entry, field, "")
            assert not path or callable(catalog.import_mlsets_function(path))
