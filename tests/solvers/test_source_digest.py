"""A kernel is compiled again when code that it can reach changes, and only then."""

import ast
import io
import shutil
import subprocess
import sys
import tokenize
from pathlib import Path

import pytest
from conftest import ROOT

from mlsets.solvers.compiling.source_digest import (
    SOLVERS_DIRECTORY,
    code_without_comments,
    directly_imported_solver_files,
)

MODULES = sorted(SOLVERS_DIRECTORY.rglob("*.py"))
# Prints the names under which two kernels are cached. Only the second uses the random numbers.
NAMES = """
from mlsets.solvers import sorting
from mlsets.solvers.sampling import dense_sweeps
for module in (sorting, dense_sweeps):
    kernels = [each.py_func for each in vars(module).values() if hasattr(each, "py_func")]
    print(next(f.__qualname__ for f in kernels if f.__module__ == module.__name__))
"""


def code_tokens(source, docstring_starts=()):
    """Return the text and column of each token that is code."""
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    return [
        (token.string, token.start[1])
        for token in tokens
        if token.string.strip() and token.type != tokenize.COMMENT
        if token.start not in docstring_starts
    ]


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(SOLVERS_DIRECTORY)))
def test_the_code_and_imports_are_those_that_the_parser_finds(path):
    source, docstring_starts, imported = path.read_text(encoding="utf-8"), set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            docstring_starts.add((node.lineno, node.col_offset))
        if isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0
            imported |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    assert code_tokens(code_without_comments(path)) == code_tokens(source, docstring_starts)
    files = {ROOT / f"{name.replace('.', '/')}.py" for name in imported}
    assert directly_imported_solver_files(path) == files & set(MODULES)


@pytest.mark.slow
def test_only_an_edit_of_reachable_code_renames_a_kernel():
    shutil.copytree(ROOT / "mlsets", "mlsets", ignore=shutil.ignore_patterns("*.nbc"))
    edited = Path("mlsets/solvers/sampling/random_streams.py")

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
