"""A plugin with random numbers or other state of its own never gets repeated trials."""

import random
import threading
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from conftest import SMALL

import mlsets

CONFIG = SMALL | {"model": "mine", "m": 6, "n": 7, "k": 1, "rules": ["plurality", "borda"]}
PLUGIN = """
import itertools, random
import numpy as np
import mlsets
{setting_up}

@mlsets.model
def mine(m, n, p, rng):
    return np.argsort(np.arange(m) + {noise})
"""
GENERATOR = "gen = np.random.default_rng(7)"
NORMAL = "gen.normal(scale=4, size=(n, m))"
# Noise that changes only once in many calls, so that asking twice gives the same answer.
SLOW = "rng.normal(scale=4 / (1 + {} // 250), size=(n, m))"
HOLDERS = {
    "generator": (GENERATOR, NORMAL),
    "np.random": ("np.random.seed(7); gen = np.random", NORMAL),
    "random": ("random.seed(7)", "np.array([[random.gauss(0, 4) for _ in range(m)]] * n)"),
    "closure": (
        "def make():\n    own = np.random.RandomState(7)\n    return lambda: own\nget = make()",
        f"get(){NORMAL.removeprefix('gen')}",
    ),
    "imported module": ("import source", f"source.{NORMAL}"),
    "slow counter": ("calls = itertools.count()", SLOW.format("next(calls)")),
    "slow global": (
        "def tick():\n    global n\n    n += 1\n    return n\nn = 0",
        SLOW.format("tick()"),
    ),
    "slow attribute": (
        "def tick():\n    tick.n += 1\n    return tick.n\ntick.n = 0",
        SLOW.format("tick()"),
    ),
    "slow counter in a module": ("import source", SLOW.format("next(source.calls)")),
    "counter": (
        "seeds = itertools.count()",
        NORMAL.replace("gen", "np.random.default_rng(next(seeds))"),
    ),
}
WARNING = "the model mine has random numbers or other state.*from the parameter rng"


def write_plugin(setting_up, noise):
    Path("source.py").write_text(
        f"import itertools, numpy as np\n{GENERATOR}\ncalls = itertools.count()"
    )
    Path("mine.py").write_text(PLUGIN.format(setting_up=setting_up, noise=noise))


def run(**options):
    return mlsets.run(CONFIG, plugins=["mine.py"], **options)


def run_warned(**options):
    with pytest.warns(UserWarning, match=WARNING):
        return run(**options)


@pytest.mark.slow
def test_the_accuracy_is_that_of_a_plain_simulation():
    noise = np.random.default_rng(1).normal(scale=4, size=(200_000, 7, 6))
    firsts = ((np.arange(6) + noise).argmin(axis=2)[..., None] == np.arange(6)).sum(axis=1)
    leaders = firsts == firsts.max(axis=1, keepdims=True)
    expected = (leaders[:, 0] / leaders.sum(axis=1)).mean()
    assert expected == pytest.approx(0.488, abs=0.003)

    write_plugin(GENERATOR, NORMAL)
    row = run_warned(jobs=2, iterations=20_000)[0]
    assert abs(row.accuracy - expected) < 3 * row.se


@pytest.mark.slow
@pytest.mark.parametrize("holder", HOLDERS)
def test_two_cores_and_a_resumed_run_give_the_trials_of_one_core(holder):
    write_plugin(*HOLDERS[holder])
    on_one = run_warned(jobs=1, iterations=600)
    assert run_warned(jobs=2, iterations=600) == on_one
    run_warned(jobs=2, iterations=300, out=".")
    with pytest.warns(UserWarning, match="the saved trials are run again"):
        assert run(jobs=2, iterations=600, out=".", resume=True) == on_one


@pytest.mark.slow
def test_noise_that_changes_every_1000_calls():
    write_plugin("calls = itertools.count()", "rng.normal(size=(n, m)) * 99 * (next(calls) < 1000)")
    with pytest.warns(UserWarning, match=r"If `calls` never affects a result, add \(pure=True\)"):
        rows = run(jobs=2, iterations=4000)
    assert rows[0].accuracy == pytest.approx(3 / 4 + 1 / 24, abs=0.01)
    run_warned(jobs=1, iterations=1500, out=".")
    assert run_warned(jobs=1, iterations=4000, out=".", resume=True) == rows
    assert run_warned(jobs=1, iterations=4000) == rows


def test_a_state_that_cannot_be_seen_shows_in_the_answers():
    write_plugin("", NORMAL.replace("gen", "np.random.default_rng()"))
    run_warned(jobs=1)


def test_a_plugin_that_is_marked_as_pure_still_may_not_draw():
    write_plugin(GENERATOR, NORMAL)
    Path("mine.py").write_text(Path("mine.py").read_text().replace(".model", ".model(pure=True)"))
    run_warned(jobs=2)


def test_the_test_takes_no_number_from_the_generator():
    write_plugin("import source", "source.log(source." + NORMAL + ")")
    Path("source.py").write_text(
        f"import numpy as np\n{GENERATOR}\n"
        "def log(noise):\n    print(noise[0, 0], file=open('log', 'a'))\n    return noise"
    )
    run_warned(jobs=2, iterations=50)
    expected = np.random.default_rng(7).normal(scale=4, size=(50, 7, 6))[:, 0, 0]
    assert (np.loadtxt("log")[-50:] == expected).all()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["gen", "np.random.default_rng(next(seeds))"])
def test_a_state_that_is_seldom_used(source):
    sometimes = f"({source} if rng.random() < 0.004 else rng).normal(scale=4, size=(n, m))"
    write_plugin(f"{GENERATOR}\nseeds = itertools.count()", sometimes)
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match=WARNING):
        run(jobs=2, iterations=2000 if source == "gen" else 200_000)


@pytest.mark.slow
def test_a_state_that_only_a_later_setting_uses():
    Path("mine.py").write_text(
        PLUGIN.format(setting_up=GENERATOR, noise=NORMAL.replace("gen", "(gen if n > 5 else rng)"))
    )
    found = []
    for jobs in (1, 2):
        with pytest.warns(UserWarning, match=WARNING):
            found.append(mlsets.run(CONFIG | {"n": [3, 7]}, plugins=["mine.py"], jobs=jobs))
    assert found[0] == found[1]


def test_a_rule_whose_own_numbers_change_no_pick_yet():
    @mlsets.rule
    def jittered(votes):
        return votes.net + (random.random() < 1e-9)

    with pytest.warns(UserWarning, match="the rule jittered has random numbers"):
        mlsets.run(SMALL | {"rules": "jittered"}, plugins=jittered, jobs=2)


def test_a_state_that_cannot_be_copied_runs_all_the_same():
    stream = "stream = (gen.normal(scale=4, size=(7, 6)) for _ in range({}))"
    write_plugin(f"{GENERATOR}\n{stream.format(200)}", "next(stream)")
    assert run(jobs=1)[0].iterations == 200
    write_plugin(f"{GENERATOR}\n{stream.format(300)}", "next(stream)")
    assert run_warned(jobs=2)[0].iterations == 200


def test_a_finished_run_is_left_as_it_is():
    write_plugin("gen = np.random.default_rng()", NORMAL)
    assert run_warned(out=".") == run(out=".", resume=True)


def test_a_generator_seeded_alike_in_every_call():
    write_plugin("", NORMAL.replace("gen", "np.random.default_rng(7)"))
    with pytest.warns(
        UserWarning, match="the model mine gives the same votes in each of its first"
    ):
        assert run(jobs=1)[0].iterations == 200


SEEN = {}


@mlsets.rule
def with_a_cache(votes):
    return SEEN.setdefault(votes.net.tobytes(), votes.net)


@mlsets.rule
def seeding_numpy(votes, rng):
    np.random.seed(rng.integers(2**32))
    return np.random.random(len(votes.net))


CALLS = []


@mlsets.rule(pure=True)
def counting(votes):
    CALLS.append(1)
    return votes.net


@mlsets.model
def fixed_votes(m, n, p, rng):
    return [list(range(m))] * n


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_no_warning_for_plugins_that_depend_only_on_their_arguments(jobs):
    rules = [with_a_cache, seeding_numpy, counting]
    config = SMALL | {"model": ["mallows", "fixed_votes"], "rules": [rule.name for rule in rules]}
    with warnings.catch_warnings(action="error"):
        mlsets.run(config, plugins=[*rules, fixed_votes], jobs=jobs)


@pytest.mark.parametrize(
    ("setting_up", "noise"),
    [
        ("from scipy import stats\nlaw = stats.norm(0, 4)", "law.rvs((n, m), random_state=rng)"),
        (
            "import pandas\ntable = pandas.DataFrame({'s': [4.0]})",
            "table.s[0] * rng.random((n, m))",
        ),
        ("room = np.empty((7, 6))", "9 * rng.random(out=room)"),
        ("import functools\nscale = functools.cache(lambda x: x)", "scale(n) * rng.random((n, m))"),
        ("import logging\nlog = logging.getLogger('a')", "(log.info('b') or rng.random((n, m)))"),
    ],
    ids=["SciPy", "pandas", "scratch array", "functools", "logger"],
)
def test_what_plugins_often_hold_is_no_state(setting_up, noise):
    write_plugin(setting_up, noise)
    with warnings.catch_warnings(action="error"):
        run(jobs=1, iterations=40)


def test_the_test_leaves_the_users_classes_alone():
    class Box:
        def weight(self):
            return 1

    method, lock = Box.weight, cache(threading.Lock)

    @mlsets.rule
    def boxed(votes):
        return Box().weight() * votes.net

    @mlsets.rule
    def locked(votes):
        with lock():
            return votes.net

    for plugin in (boxed, locked):
        mlsets.run(SMALL | {"rules": plugin.name}, plugins=plugin, jobs=1)
    assert Box.weight is method
