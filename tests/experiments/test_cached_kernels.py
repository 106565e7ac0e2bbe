"""A plugin may call a function of its own that Numba compiles and caches."""

import subprocess
import sys
from pathlib import Path

import pytest
from conftest import process, write_config

import mlsets

KERNEL = """
import numba

@numba.njit(cache=True)
def first(net):
    return SIGN * net
"""
RULE = """
import mlsets

@mlsets.rule
def NAME(votes):
    return [first(int(net)) for net in votes.net]
"""


def plugin(name, sign=1, kernel=KERNEL):
    Path(f"{name}.py").write_text(kernel.replace("SIGN", str(sign)) + RULE.replace("NAME", name))
    return f"--plugin={name}.py"


def accuracies(*flags):
    result = process("run", "small.yaml", "--force", *flags)
    assert result.returncode == 0, result.stderr
    assert "Warning" not in result.stderr
    return {row.rule: row.accuracy for row in mlsets.read_results("results/small.csv")}


@pytest.mark.slow
def test_it_runs_again_from_its_cache_on_any_number_of_cores():
    write_config(rules=["borda", "mine", "upside_down", "helped"], k=1, iterations=300)
    Path("kernels.py").write_text(KERNEL.replace("SIGN", "1"))
    flags = [
        plugin("mine"),
        plugin("upside_down", -1),  # Its function has the same name and line.
        plugin("helped", kernel="from kernels import first"),
    ]
    first = accuracies(*flags, "--jobs=1")
    assert first["borda"] == first["mine"] == first["helped"] > 5 * first["upside_down"]
    cached = {path: path.stat().st_mtime_ns for path in Path("__pycache__").glob("*.nbc")}
    assert len(cached) == 3
    assert accuracies(*flags, "--jobs=1") == first
    assert {path: path.stat().st_mtime_ns for path in cached} == cached
    assert accuracies(*flags, "--jobs=2") == first

    imported = "import upside_down; print(upside_down.first(2))"
    assert subprocess.check_output([sys.executable, "-c", imported], text=True) == "-2\n"


@pytest.mark.slow
def test_a_cache_that_asks_for_a_module_without_a_name_is_read():
    """As those do that were written under version 0.4."""
    write_config(rules=["borda", "mine"], k=1)
    flag = plugin("mine")
    as_before = (
        "names = {'__name__': 'unlisted'}\n"
        "exec(compile(open('mine.py').read(), 'mine.py', 'exec'), names)\n"
        "names['first'](1)"
    )
    subprocess.run([sys.executable, "-c", as_before], check=True)
    assert all(b"<dynamic>" in path.read_bytes() for path in Path("__pycache__").glob("*.nbc"))
    found = accuracies(flag, "--jobs=1")
    assert found["mine"] == found["borda"]
