"""This module hashes only those statements of a plugin file that one plugin can depend on.

A saved run then stays valid when another rule is added to the file, because the first rule uses
none of the new statements. When in doubt, a statement is treated as a dependency.
"""

import ast
import hashlib
import symtable
from collections.abc import Collection, Iterator
from importlib.util import decode_source
from typing import NamedTuple

# Code that calls one of these built-ins can read any global variable without naming it, so its
# dependencies cannot be found from the source.
DYNAMIC_LOOKUP_BUILTINS = frozenset({"globals", "eval", "exec"})

_MAIN_GUARD = "__name__ == '__main__'"


class _TopLevelStatement(NamedTuple):
    """A top-level statement of a plugin file, with the global names that it defines and uses.

    `defines` is None for a statement that may affect any plugin, such as a function call.
    """

    text: str
    defines: set[str] | None
    uses: set[str]


def hash_plugin_source_dependencies(source: bytes, variables: Collection[str]) -> str:
    """Return a hash of the top-level statements that the given global variables depend on.

    For `variables=["veto"]`, the hash covers `def veto`, the imports, constants and functions that
    it uses directly or indirectly, and every statement that is run for its side effect.
    """
    reached = _statements_needed_by_globals(
        list(_top_level_statements(decode_source(source))), set(variables)
    )
    return hashlib.sha256("\n".join(each.text for each in reached).encode()).hexdigest()


def _statements_needed_by_globals(
    statements: list[_TopLevelStatement], names: set[str]
) -> list[_TopLevelStatement]:
    """Return the statements that the global `names` depend on, directly or indirectly."""
    while True:
        reached = [each for each in statements if each.defines is None or each.defines & names]
        used = names.union(*(each.uses for each in reached))
        if used & DYNAMIC_LOOKUP_BUILTINS:
            return statements
        if used == names:
            return reached
        names = used


def _top_level_statements(source: str) -> Iterator[_TopLevelStatement]:
    """Yield the top-level statements of the source, with the globals that each defines and uses."""
    tree, lines = ast.parse(source), source.split("\n")
    imported: set[str] = set()
    for node in tree.body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for statement in _split_into_single_name_imports(node):
                imported |= statement.defines or set()
                yield statement
        elif not _is_docstring_or_main_guard(node):
            first = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
            text = "\n".join(lines[first - 1 : node.end_lineno]).rstrip()
            uses = _globals_read_in_scope(symtable.symtable(ast.unparse(node), "plugin", "exec"))
            yield _TopLevelStatement(text, _globals_defined_by_statement(node, imported), uses)


def _split_into_single_name_imports(
    node: ast.Import | ast.ImportFrom,
) -> Iterator[_TopLevelStatement]:
    """Split an import statement into one statement for each imported name.

    Adding a name to `from x import a, b` then does not change the hash of code that uses only `a`.
    """
    start = "" if isinstance(node, ast.Import) else f"from {'.' * node.level}{node.module or ''} "
    for alias in node.names:
        name = alias.asname or alias.name.partition(".")[0]
        yield _TopLevelStatement(
            f"{start}import {ast.unparse(alias)}", None if name == "*" else {name}, set()
        )


def _is_docstring_or_main_guard(node: ast.stmt) -> bool:
    """Return whether a statement is a docstring or an `if __name__ == "__main__"` block."""
    if isinstance(node, ast.If):
        return ast.unparse(node.test) == _MAIN_GUARD and not node.orelse
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _globals_defined_by_statement(node: ast.stmt, imported: set[str]) -> set[str] | None:
    """Return the global names that a definition or assignment sets. Other statements give None."""
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        return {node.name}
    if not isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
        return None
    targets = node.targets if isinstance(node, ast.Assign) else [node.target]
    names = {each.id for one in targets for each in ast.walk(one) if isinstance(each, ast.Name)}
    # A statement that modifies an imported module, such as `os.environ["A"] = "1"`, may affect any
    # plugin in the file. Return None, so that the caller counts the statement as part of every
    # plugin's source code.
    return None if names & imported else names


def _globals_read_in_scope(scope: symtable.SymbolTable) -> set[str]:
    """Return the global names that a scope reads, including in its nested functions and classes."""
    symbols = scope.get_symbols()
    # In a class body, `x = x` reads the global x although `symtable` lists x as local. So in class
    # and module scopes, treat every referenced name as a global.
    if not isinstance(scope, symtable.Function):
        names = {each.get_name() for each in symbols if each.is_referenced()}
    else:
        names = {each.get_name() for each in symbols if each.is_global()}
    return names.union(*map(_globals_read_in_scope, scope.get_children()))
