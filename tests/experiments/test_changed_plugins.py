"""A run is resumed with the plugin that it was saved with, or not at all."""

import functools
import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import SMALL, cli, write_config

import mlsets

CONFIG = SMALL | {"rules": "mine"}
SIGN = 1


def run(plugin, iterations, **options):
    return mlsets.run(CONFIG, plugins=[plugin], iterations=iterations, jobs=1, **options)


def reading(get):
    @mlsets.rule
    def mine(votes):
        return get() * votes.net

    return mine


def in_closure(sign):
    @mlsets.rule
    def mine(votes):
        return sign * votes.net

    return mine


def in_default(sign):
    @mlsets.rule
    def mine(votes, weight=sign):
        return weight * votes.net

    return mine


def in_global(sign):
    globals()["SIGN"] = sign
    return reading(lambda: [SIGN for _ in "a"].pop())


def in_object(sign):
    box = SimpleNamespace(weights={"all": np.full(5, sign)})
    return reading(lambda: box.weights["all"])


def in_method(sign):
    class Box:
        @property
        def weight(self):
            return sign

    box = Box()
    return reading(lambda: box.weight)


def in_helpers_code(sign):
    return reading(functools.cache((lambda: 1) if sign > 0 else (lambda: -1)))


def in_partial(sign):
    return reading(functools.partial(np.sign, sign))


def without_source(sign):
    code = f"def mine(votes):\n    return np.{'positive' if sign > 0 else 'negative'}(votes.net)"
    exec(code, space := {"np": np})
    return mlsets.rule(space["mine"])


@pytest.mark.parametrize(
    "make",
    [
        in_closure,
        in_default,
        in_global,
        in_object,
        in_method,
        in_helpers_code,
        in_partial,
        without_source,
    ],
)
def test_wherever_the_change_is(make):
    run(make(1), 50, out=".")
    with pytest.raises(mlsets.InputError, match=r"the rule mine.* has changed"):
        run(make(-1), 100, out=".", resume=True)
    assert run(make(1), 100, out=".", resume=True) == run(make(1), 100)


def test_a_value_is_read_when_the_run_starts():
    run(plugin := in_global(1), 50, out=".")
    in_global(-1)
    with pytest.raises(mlsets.InputError, match="has changed"):
        run(plugin, 100, out=".", resume=True)


def test_what_a_plugin_writes_to_is_no_change():
    calls = []
    plugin = mlsets.rule(reading(lambda: calls.append(0) or 1).function, pure=True)
    run(plugin, 50, out=".")
    assert run(plugin, 100, out=".", resume=True)[0].iterations == len(calls) == 100


@pytest.mark.slow
def test_an_unchanged_plugin_is_resumed_by_another_process():
    Path("script.py").write_text(
        "import sys, threading, mlsets\n"
        "KEPT = [{'a', 'b', 'c', 'd'}, object(), threading.Lock(), sys.stderr, len]\n"
        "KEPT.append(KEPT)\n"
        "@mlsets.rule\n"
        "def mine(votes):\n"
        "    return len(KEPT) * votes.net * (lambda word: word in {'x', 'y', 'z'})('x')\n"
        f"mlsets.run({CONFIG}, out='.', resume=True, plugins=mine, iterations=sys.argv[1], jobs=1)"
    )
    for trials in ("20", "30"):
        env = os.environ | {"PYTHONHASHSEED": trials}
        subprocess.run([sys.executable, "-W", "error", "script.py", trials], check=True, env=env)
    assert mlsets.read_results("experiment.csv")[0].iterations == 30


def test_a_record_without_values_is_resumed_with_a_warning():
    run(in_closure(1), 50, out=".")
    record = json.loads(Path("experiment.run.json").read_text())
    del record["plugin_values"]
    Path("experiment.run.json").write_text(json.dumps(record))
    with pytest.warns(UserWarning, match="does not say which values"):
        assert run(in_closure(1), 100, out=".", resume=True) == run(in_closure(1), 100)


def test_an_unchanged_file_that_computes_another_value_gets_a_warning(monkeypatch):
    Path("mine.py").write_text(
        "import os, mlsets\nSIGN = int(os.environ['SIGN'])\n"
        "@mlsets.rule\ndef mine(votes):\n    return SIGN * votes.net"
    )
    flags = ["run", write_config(rules="mine"), "--plugin", "mine.py", "-j1", "--resume"]
    monkeypatch.setenv("SIGN", "1")
    cli(*flags)
    monkeypatch.setenv("SIGN", "-1")
    with pytest.warns(UserWarning, match="SIGN in the rule mine has changed"):
        assert cli(*flags, "--iterations", 300).exit_code == 0
