"""Plugins that once gave a wrong result, or failed, because of how mlsets calls them."""

import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import yaml
from conftest import SMALL, cli, refused

import mlsets

SHARING = """
import functools, threading
import numpy as np
import mlsets
LAST, CACHE, OWN, LOCK = {}, {}, np.random.default_rng(1), threading.Lock()

def squares(m):
    return CACHE.setdefault(m, np.arange(m) ** 2)

@mlsets.model
def coin(m, n, rng):
    LAST["reversed"] = rng.random() < 0.5
    return [squares(m).argsort()[:: -1 if LAST["reversed"] else 1]] * n

@mlsets.rule
def informed(votes):
    return -votes.net if LAST["reversed"] else votes.net

@mlsets.rule
def informed_with_a_generator(votes):
    return informed(votes) + OWN.random(len(votes.net))

@mlsets.rule
def informed_with_a_lock(votes):
    with LOCK:
        return informed(votes)

@mlsets.rule
def seldom_informed(votes, rng):
    return informed(votes) if rng.random() < 0.01 else votes.net

@mlsets.rule
def cached(votes):
    return votes.net + 0 * squares(len(votes.net))

@mlsets.objective
def forgiving(pick, truth, votes):
    return pick[0] == truth[-1 if LAST["reversed"] else 0]
"""
COIN = SMALL | {"model": "coin", "p": None, "k": 1}


@pytest.fixture
def sharing():
    Path("own.py").write_text(SHARING)
    return ["own.py"]


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("changes", "reader"),
    [
        ({"rules": "informed"}, "the rule informed"),
        ({"rules": "borda", "objective": "forgiving"}, "the objective forgiving"),
        ({"rules": "seldom_informed", "iterations": 100_000}, "the rule seldom_informed"),
    ],
)
def test_a_value_passed_through_a_global_is_refused(sharing, changes, reader, jobs):
    config = {key: value for key, value in (COIN | changes).items() if value is not None}
    Path("small.yaml").write_text(yaml.safe_dump(config))
    result = cli("run", "small.yaml", "--plugin", *sharing, "-j", jobs)
    refused(result, f"{reader} gives different results", "one at a time", "the model coin sets")
    assert not Path("results/small.csv").exists()


@pytest.mark.filterwarnings("ignore:.*has random numbers")
@pytest.mark.parametrize("rule", ["informed_with_a_generator", "informed_with_a_lock"])
def test_plugins_that_cannot_be_tested_run_one_trial_at_a_time(sharing, rule):
    assert mlsets.run(COIN | {"rules": rule}, plugins=sharing, jobs=1)[0].accuracy == 1


def test_single_trials_are_made_one_at_a_time(sharing):
    trials = mlsets.trials(COIN | {"rules": "informed"}, plugins=sharing)
    assert {trial.scores["informed"][1] for trial in trials} == {1}


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_shared_cache_keeps_working(sharing, jobs):
    config = COIN | {"rules": ["borda", "cached"], "iterations": 2000}
    borda, cached = mlsets.run(config, plugins=sharing, jobs=jobs)
    assert cached.accuracy == borda.accuracy == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("m", [5, 120])
@pytest.mark.parametrize(
    "offset",
    [
        lambda net: 2**60 + net,
        lambda net: -(2**62) + net,
        lambda net: np.uint64(2**63) + (net - net.min()).astype(np.uint64),
        lambda net: [10**30 + int(x) for x in net],
        lambda net: [-np.inf if x == net.min() else 2**60 + x for x in net],
        lambda net: [1 + Fraction(int(x), 10**30) for x in net],
    ],
    ids=["int64", "negative", "uint64", "int", "ints and a float", "Fraction"],
)
def test_scores_that_a_float_cannot_hold_keep_their_order(offset, m):
    @mlsets.rule
    def mine(votes):
        return offset(votes.net)

    config = SMALL | {"m": m, "k": 2, "rules": ["borda", "mine"], "iterations": 30}
    for trial in mlsets.trials(config, plugins=[mine]):
        assert trial.picks["mine"][2].tolist() == trial.picks["borda"][2].tolist()


def test_nan_among_huge_scores_is_still_refused():
    @mlsets.rule
    def mine(votes):
        return [10**30, np.nan, 1, 2, 3]

    with pytest.raises(mlsets.InputError, match="returned NaN"):
        mlsets.run(SMALL | {"rules": "mine"}, plugins=[mine], jobs=1)


@pytest.mark.parametrize(
    ("changes", "source"),
    [
        ({"phi": 0.5}, "phi"),
        ({"norm_phi": 0.5}, "norm_phi"),
        ({"model": "dataset", "m": None, "votes": "v.txt", "truth": "as_listed"}, "votes"),
    ],
)
def test_a_rule_is_told_that_it_does_not_get_an_implied_p(changes, source):
    @mlsets.rule
    def mine(votes, p=0.6):
        return votes.net

    Path("v.txt").write_text("a > b > c\nb > a > c\n")
    with pytest.warns(UserWarning, match=f"keeps the default of its parameter p.* from {source}"):
        mlsets.trials(SMALL | {"rules": "mine", "p": None} | changes, plugins=[mine])


def test_a_built_in_key_that_a_parameter_takes_over_gets_a_warning():
    @mlsets.rule
    def mine(votes, balanced=False, replace=False):
        return votes.net

    config = SMALL | {"rules": "mine", "length": 3}
    with pytest.warns(UserWarning, match="balanced only sets the parameter of the rule mine"):
        mlsets.trials(config | {"balanced": True}, plugins=[mine])
    with warnings.catch_warnings(action="error"):  # This model has no use for the built-in key.
        mlsets.trials(config | {"replace": True}, plugins=[mine])


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("lookup", ["globals()[name]", "eval(name)"])
def test_a_function_of_the_same_file_is_found_by_its_name(lookup, jobs):
    Path("own.py").write_text(
        "import threading, mlsets\nUNRELATED, SIGN = threading.Lock(), 1\n"
        "def plain(votes):\n    return SIGN * votes.net\n"
        "@mlsets.rule\ndef marked(votes):\n    return votes.net\n"
        f"@mlsets.rule\ndef mine(votes, name='plain'):\n    return {lookup}(votes)\n"
    )
    config = SMALL | {"rules": ["borda", "mine"], "name": ["plain", "marked"], "k": 1}
    rows = mlsets.run(config, plugins=["own.py"], jobs=jobs, out=".")
    assert len({row.accuracy for row in rows}) == 1
    assert mlsets.run(config, plugins=["own.py"], jobs=jobs, out=".", resume=True) == rows
