"""The statements of a plugin file that one plugin can depend on.

A saved run stays valid when the file gains another rule, because the first rule reaches none of
the new statements. Where the source leaves room for doubt, a statement counts as reached.
"""

import ast
import hashlib
import symtable
from collections.abc import Collection, Iterator
from importlib.util import decode_source
from typing import NamedTuple

# Code that calls one of these built-ins can reach a global without naming it.
DYNAMIC_LOOKUPS = frozenset({"globals", "eval", "exec"})

_MAIN_GUARD = "__name__ == '__main__'"


class _Statement(NamedTuple):
    """A top-level statement. `defines` is None if it may affect any plugin, as a call may."""

    text: str
    defines: set[str] | None
    uses: set[str]


def reachable_digest(source: bytes, variables: Collection[str]) -> str:
    """Return a digest of the top-level statements that these global variables depend on.

    For `variables=["veto"]`, those are `def veto`, the imports, constants and functions that it
    names, what those name in turn, and every statement that is run for its side effect.
    """
    reached = _reached(list(_statements(decode_source(source))), set(variables))
    return hashlib.sha256("\n".join(each.text for each in reached).encode()).hexdigest()


def _reached(statements: list[_Statement], names: set[str]) -> list[_Statement]:
    while True:
        reached = [each for each in statements if each.defines is None or each.defines & names]
        used = names.union(*(each.uses for each in reached))
        if used & DYNAMIC_LOOKUPS:
            return statements
        if used == names:
            return reached
        names = used


def _statements(source: str) -> Iterator[_Statement]:
    tree, lines = ast.parse(source), source.split("\n")
    imported: set[str] = set()
    for node in tree.body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for statement in _single_imports(node):
                imported |= statement.defines or set()
                yield statement
        elif not _has_no_effect(node):
            first = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
            text = "\n".join(lines[first - 1 : node.end_lineno]).rstrip()
            uses = _globals_in(symtable.symtable(ast.unparse(node), "plugin", "exec"))
            yield _Statement(text, _defined_by(node, imported), uses)


def _single_imports(node: ast.Import | ast.ImportFrom) -> Iterator[_Statement]:
    """A statement for each imported name, so that a longer list of names changes no other."""
    start = "" if isinstance(node, ast.Import) else f"from {'.' * node.level}{node.module or ''} "
    for alias in node.names:
        name = alias.asname or alias.name.partition(".")[0]
        yield _Statement(
            f"{start}import {ast.unparse(alias)}", None if name == "*" else {name}, set()
        )


def _has_no_effect(node: ast.stmt) -> bool:
    """Whether the statement is a docstring, or a block that runs only under `python FILE`."""
    if isinstance(node, ast.If):
        return ast.unparse(node.test) == _MAIN_GUARD and not node.orelse
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _defined_by(node: ast.stmt, imported: set[str]) -> set[str] | None:
    """The globals that a definition or an assignment sets; None for any other statement."""
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        return {node.name}
    if not isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
        return None
    targets = node.targets if isinstance(node, ast.Assign) else [node.target]
    names = {each.id for one in targets for each in ast.walk(one) if isinstance(each, ast.Name)}
    return None if names & imported else names  # `os.environ["A"] = "1"` may affect any plugin.


def _globals_in(scope: symtable.SymbolTable) -> set[str]:
    """The globals that a scope reads, along with the functions and classes inside it."""
    symbols = scope.get_symbols()
    if not isinstance(scope, symtable.Function):  # A class may read a global and then shadow it.
        names = {each.get_name() for each in symbols if each.is_referenced()}
    else:
        names = {each.get_name() for each in symbols if each.is_global()}
    return names.union(*map(_globals_in, scope.get_children()))
