"""Compute a digest of the source code that a kernel depends on, for use in its cache key.

Numba notices a change to a kernel's own bytecode, but not to a function or constant that the
kernel uses. The digest covers the kernel's module and every module of `solvers` that this module
imports, directly or indirectly. Comments and docstrings are left out, so that editing them does
not cause a recompilation.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

SOLVERS_DIRECTORY = Path(__file__).parents[1]

# Comments and imports are found with regular expressions, because running Python's parser on the
# source files of `solvers` would add 0.1 s to every command. The tests check, for each of those
# files, that `_STRING_OR_COMMENT_PATTERN` and `_SOLVERS_IMPORT_PATTERN` agree with the parser.
_DOCSTRING_PATTERN = r'^ *r?"""(?s:.*?)"""'
_STRING_LITERAL_PATTERN = r'"(?:\\.|[^"\\\n])*"' + "|" + r"'(?:\\.|[^'\\\n])*'"
# Strings are matched too, so that a `#` inside a string is not mistaken for a comment.
_STRING_OR_COMMENT_PATTERN = re.compile(
    f"{_DOCSTRING_PATTERN}|(?P<string>{_STRING_LITERAL_PATTERN})|#.*", re.MULTILINE
)
_SOLVERS_IMPORT_PATTERN = re.compile(r"from mlsets\.solvers([\w.]*) import (\([^)]*\)|.*)")


@cache
def code_without_comments(path: Path) -> str:
    """Return a file's source code without its comments, docstrings and blank lines."""
    source = path.read_text(encoding="utf-8")
    code = _STRING_OR_COMMENT_PATTERN.sub(lambda match: match["string"] or "", source)
    return "\n".join(line.rstrip() for line in code.splitlines() if line.strip())


@cache
def directly_imported_solver_files(path: Path) -> frozenset[Path]:
    """Return the files of `solvers` that this file imports directly."""
    candidates = []
    for dotted_path, names in _SOLVERS_IMPORT_PATTERN.findall(code_without_comments(path)):
        origin = SOLVERS_DIRECTORY.joinpath(*dotted_path.split("."))
        # In `from a import b`, either `a` is a module, or `a` is a package and `b` is a module.
        candidates += [origin, *(origin / name for name in re.findall(r"\w+", names))]
    files = (candidate.with_suffix(".py") for candidate in candidates)
    return frozenset(file for file in files if file.is_file())


def _file_and_transitive_imports(path: Path) -> set[Path]:
    """Return this file and the files of `solvers` that it imports, directly or indirectly."""
    return {path}.union(*map(_file_and_transitive_imports, directly_imported_solver_files(path)))


@cache
def source_digest(path: Path) -> str:
    """Return eight hexadecimal digits that change when this file's code or its imports' does."""
    code = "\n".join(map(code_without_comments, sorted(_file_and_transitive_imports(path))))
    return hashlib.sha256(code.encode()).hexdigest()[:8]
