"""The key `plugins`, and models that take no p."""

import functools
import importlib.util
from pathlib import Path

import pytest
from conftest import SMALL, cli, refused, write_config

import mlsets

# It has the name of a built-in rule, and picks the worst.
BACKWARDS = """
import pathlib
import mlsets

with pathlib.Path("loaded").open("a") as log:
    log.write("x")

@mlsets.rule
def schulze(votes):
    return -votes.net

@mlsets.rule
def other(votes):
    return votes.net
"""
NO_P = {key: value for key, value in SMALL.items() if key != "p"} | {"rules": "borda", "k": 1}


@pytest.fixture
def study():
    Path("study").mkdir()
    Path("study/mine.py").write_text(BACKWARDS)
    return write_config("study/a.yaml", plugins=["mine.py"], rules="schulze", k=1)


def accuracy(name):
    return mlsets.read_results(f"results/{name}.csv")[0].accuracy


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_config_runs_no_code_by_itself_and_gives_the_command(study, command):
    result = cli(command, study, "--seed", 3)
    refused(result, "line 8: this config needs study/mine.py")
    assert result.stderr.endswith(f"\n  mlsets {command} study/a.yaml --seed 3 --load-plugins\n")
    assert not Path("loaded").exists()


@pytest.mark.parametrize("function", [mlsets.run, mlsets.trials, mlsets.check])
def test_nor_from_python(study, function):
    with pytest.raises(mlsets.InputError, match="pass load_plugins=True"):
        function(study)
    assert not Path("loaded").exists()


@pytest.mark.parametrize(
    "flags",
    [
        ["--load-plugins"],
        ["--plugin", "./study/../study/mine.py"],
        ["--plugin", "study/mine.py", "--load-plugins"],
    ],
)
def test_either_flag_allows_it(study, flags):
    assert cli("run", study, "-j1", *flags).exit_code == 0
    assert accuracy("a") < 0.1
    assert Path("loaded").read_text() == "x"
    assert cli("check", study, "-j1", "--exact", *flags).exit_code == 0
    loaded = Path("loaded").read_text()
    assert cli("table", study, *flags).output == "Wrote results/a.md\n"
    assert Path("loaded").read_text() == loaded


def test_another_file_of_that_name_does_not(study):
    Path("mine.py").write_text(BACKWARDS.replace("schulze", "third"))
    refused(cli("run", study, "--plugin", "mine.py"), "needs study/mine.py")


def test_one_function_from_the_file_brings_the_others(study):
    spec = importlib.util.spec_from_file_location("mine", "study/mine.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    assert mlsets.run(study, plugins=[module.other], jobs=1)[0].accuracy < 0.1


def test_a_listed_plugin_serves_only_the_configs_that_list_it(study):
    write_config("b.yaml", rules="schulze", k=1)
    write_config("c.yaml", plugins="study/mine.py", rules="schulze", k=1)
    assert cli("run", study, "b.yaml", "c.yaml", "-j1", "--load-plugins").exit_code == 0
    assert accuracy("a") == accuracy("c") < 0.1 < 0.4 < accuracy("b")
    assert Path("loaded").read_text() == "x"


def test_a_missing_file_and_a_missing_baseline_are_explained(study):
    refused(cli("run", write_config(plugins="mine.py")), "line 12: there is no file mine.py")
    refused(cli("check", study, "--load-plugins"), "mlsets run study/a.yaml --load-plugins")


@pytest.mark.parametrize("key", ["rules", "model", "objective"])
def test_an_unknown_name_mentions_both_ways(key):
    refused(cli("run", write_config(**{key: "mine"})), "`plugins:`", "--plugin")


@pytest.mark.parametrize("key", ["plugins", "figures", "tables"])
def test_a_parameter_with_the_name_of_one_of_the_keys_keeps_its_meaning(key):
    code = f"import mlsets\n@mlsets.rule\ndef mine(votes, {key}=1):\n    return {key} * votes.net\n"
    Path("mine.py").write_text(code)
    write_config(rules="mine", k=1, **{key: [1, -1]})
    assert cli("run", "small.yaml", "--plugin", "mine.py", "-j1").exit_code == 0
    good, bad = mlsets.read_results("results/small.csv")
    assert (good.parameters, bad.parameters) == ({key: 1}, {key: -1})
    assert bad.accuracy < 0.1 < 0.4 < good.accuracy
    assert cli("table", "small.yaml").output == "Wrote results/small.md\n"


@mlsets.model
def shuffles(m, n, rng, honest=0):
    return [list(range(m))] * honest + [rng.permutation(m) for _ in range(n - honest)]


def test_a_model_without_p_needs_none_and_its_results_have_none():
    config = NO_P | {"model": "shuffles", "honest": [0, 6]}
    rows = mlsets.run(config, plugins=[shuffles], out=".", jobs=1)
    assert [(row.p, row.accuracy > 0.99) for row in rows] == [(None, False), (None, True)]
    assert mlsets.read_results("experiment.csv") == rows
    assert "p =" not in mlsets.table(rows)
    more = config | {"iterations": 250}
    extended = mlsets.run(more, plugins=[shuffles], out=".", resume=True, jobs=1)
    assert extended == mlsets.run(more, plugins=[shuffles], jobs=1)


def test_a_rule_may_need_p_and_the_trials_stay_the_same():
    config = NO_P | {"model": "shuffles", "rules": ["borda", "optimal"]}
    with pytest.raises(
        mlsets.InputError, match="optimal assumes the paper's noise model, and needs"
    ):
        mlsets.run(config, plugins=[shuffles])
    with_p = mlsets.run(config | {"p": 0.6}, plugins=[shuffles], jobs=1)
    with pytest.warns(UserWarning, match="p has no effect"):
        [unused] = mlsets.run(config | {"p": 0.7, "rules": "borda"}, plugins=[shuffles], jobs=1)
    assert unused.accuracy == with_p[0].accuracy
    rows = mlsets.run(config | {"objective": "condorcet_winner"}, plugins=[shuffles], jobs=1)
    assert rows[1].accuracy == 1


def passing_on(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)

    return wrapper


def by_any_name(a, b, c, d):
    return [[0, 1] if (c, type(d).__name__) == (0.6, "Generator") else [1, 0]]


def after_rng(m, n, rng, p):
    return by_any_name(m, n, p, rng)


def three(a, b, c):
    return by_any_name(a, b, 0.6, c)


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("function", [by_any_name, after_rng, three])
def test_the_signature_says_whether_a_model_takes_p(function, wrapped):
    plugin = mlsets.model(passing_on(function) if wrapped else function)
    config = NO_P | {"model": plugin.name, "m": 2, "iterations": 5}
    if function is not three:
        with pytest.raises(mlsets.InputError, match="p is missing"):
            mlsets.run(config, plugins=[plugin])
        config["p"] = 0.6
    assert mlsets.run(config, plugins=[plugin], jobs=1)[0].accuracy == 1
