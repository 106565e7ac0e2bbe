"""A kernel is compiled again when code that it can reach changes, and only then."""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

from mlsets.solvers.compiling.source_digest import SOLVERS, code_without_comments, imported_solvers

MODULES = sorted(SOLVERS.rglob("*.py"))
# Prints the names under which two kernels are cached. Only the second uses the random numbers.
NAMES = """
from mlsets.solvers import sorting
from mlsets.solvers.sampling import metropolis
for module in (sorting, metropolis):
    kernels = [each.py_func for each in vars(module).values() if hasattr(each, "py_func")]
    print(next(f.__qualname__ for f in kernels if f.__module__ == module.__name__))
"""


def is_docstring(node):
    return isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", None), str)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(SOLVERS)))
def test_the_code_and_imports_are_those_that_the_parser_finds(path):
    tree, imported = ast.parse(path.read_text(encoding="utf-8")), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef):
            node.body = [statement for statement in node.body if not is_docstring(statement)]
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            imported |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    assert ast.dump(ast.parse(code_without_comments(path))) == ast.dump(tree)
    files = {ROOT / f"{name.replace('.', '/')}.py" for name in imported}
    assert imported_solvers(path) == files & set(MODULES)


def test_only_an_edit_of_reachable_code_renames_a_kernel():
    shutil.copytree(ROOT / "mlsets", "mlsets", ignore=shutil.ignore_patterns("*.nbc"))
    edited = Path("mlsets/solvers/sampling/draws.py")

    def names_after(edit):
        edited.write_text(edit(edited.read_text(encoding="utf-8")), encoding="utf-8")
        return subprocess.check_output([sys.executable, "-c", NAMES], text=True).split()

    before = names_after(lambda text: text)
    assert (
        names_after(lambda text: "# A comment.\n" + text.replace('"""', '"""More. ', 1)) == before
    )
    unrelated, dependent = names_after(lambda text: text + "\nNEW = 1\n")
    assert unrelated == before[0]
    assert dependent != before[1]
