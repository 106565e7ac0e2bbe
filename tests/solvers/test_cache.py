"""Compiled code on disk: damaged, shared between machines, or with nowhere to go."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import cli, process, write_config

from mlsets import catalog

# Prints a known output of the generator, after `prelude` has had its way with Numba.
SCRIPT = """
import numba, numpy as np
{prelude}
from mlsets.solvers.compiling import compilation_notice
from mlsets.solvers.sampling import random_streams as draws
with compilation_notice.announcing_compilation(True):
    print(draws.random_bits_from_each_stream(np.array([1234567], np.uint64), np.{kind}(0), 1)[0, 0])
"""
# Prints, at the exit, whether Numba's compiler was loaded.
TELL = (
    "import atexit, sys\n"
    "atexit.register(lambda: print('numba.np.linalg' in sys.modules, file=sys.stderr))"
)


def said(prelude="", kind="int64", **env):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(prelude=prelude, kind=kind)],
        env=os.environ | {"NUMBA_CACHE_DIR": "cache"} | env,
        capture_output=True,
        text=True,
    )
    assert done.stdout == "6457827717110365317\n", done.stderr
    return done.stderr


def cached(folder="cache"):
    return {path.relative_to(folder) for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """A cache that one process has filled, and what that process said."""
    folder = tmp_path_factory.mktemp("cache")
    return folder, said(TELL, NUMBA_CACHE_DIR=str(folder))


@pytest.mark.slow
def test_a_damaged_file_is_compiled_again(compiled):
    assert "It is saved" in compiled[1]
    shutil.copytree(compiled[0], "cache")
    [path] = ("cache" / name for name in cached())
    data = path.read_bytes()
    for damaged in (b"", data[:-99], data[:900] + bytes(999) + data[1899:]):
        path.write_bytes(damaged)
        assert "Compiling" in said()
        assert path.read_bytes() != damaged
    assert said() == ""


def test_saved_code_runs_without_the_compiler(compiled):
    assert compiled[1].endswith("True\n")
    assert said(TELL, NUMBA_CACHE_DIR=str(compiled[0])) == "False\n"


@pytest.mark.slow
@pytest.mark.parametrize("other", [{"NUMBA_CPU_NAME": "generic"}, {"kind": "int32"}])
def test_different_code_never_has_the_same_file(other, compiled):
    """Then processes that compile at the same moment cannot overwrite each other's."""
    said(**other)
    assert cached()
    assert not cached() & cached(compiled[0])


@pytest.mark.slow
def test_without_a_cache_the_user_is_told():
    # Permissions do not stop root, so the test of each folder fails here.
    message = said("import tempfile; tempfile.TemporaryFile = lambda **_: open('no/folder', 'w')")
    assert "NUMBA_CACHE_DIR" in message
    assert "It is saved" not in message
    assert "cannot be saved" in said("import os; os.replace = lambda *_: open('no/folder', 'w')")


@pytest.mark.slow
def test_names_that_numba_may_rename_cost_only_a_nicety():
    hidden = "import builtins; real = builtins.__import__\n" + (
        "def hiding(name, space=None, *args, **kwargs):\n"
        "    ours = (space or {}).get('__name__', '').startswith('mlsets')\n"
        "    if ours and name.startswith(('numba.core', 'numba.cpython')): raise ImportError\n"
        "    return real(name, space, *args, **kwargs)\n"
        "builtins.__import__ = hiding"
    )
    assert said(hidden) == ""
    assert cached()


@pytest.mark.slow
def test_without_the_compiler_the_kernels_give_the_same_bytes():
    every = {"rules": [rule.name for rule in catalog.RULES], "mh_steps": 50, "iterations": 3}
    named = {"objective": ["best_rank", "recall", "kendall"], "estimator": "posterior"}
    exact = {"rules": ["optimal", "kemeny", "scored_tuples"], "iterations": 2}
    configs = [
        write_config("all.yaml", model=["mallows", "thurstone"], spammers=[0, 0.5], **every),
        write_config("sets.yaml", objective=[2, 3], estimator="posterior", **exact),
        write_config("marks.yaml", **named, **exact),
        write_config("search.yaml", model="noisy_comparisons", m=11, k=2, **exact),
        write_config("tuples.yaml", m=15, k=2, rules="scored_tuples", iterations=2),
    ]
    done = process("run", *configs, "-q", "-j1", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert (done.returncode, done.stderr) == (0, "")
    assert cli("run", *configs, "--out", "compiled").exit_code == 0
    for path in Path("compiled").glob("*.csv"):
        assert path.read_bytes() == Path("results", path.name).read_bytes()
