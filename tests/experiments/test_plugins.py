"""Users' own rules and models."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, SMALL, cli, refused, write_config

import mlsets
from mlsets import catalog

EXAMPLE = ROOT / "configs/examples/my_rules.py"


@pytest.mark.slow
def test_the_documented_example():
    for jobs in "12":
        flags = ["--plugin", EXAMPLE, "--jobs", jobs, "--out", jobs, "--iterations", 1000]
        assert cli("run", EXAMPLE.with_suffix(".yaml"), *flags).exit_code == 0
    assert Path("1/my_rules.csv").read_bytes() == Path("2/my_rules.csv").read_bytes()
    rows = mlsets.read_results("1/my_rules.csv")
    first = {row.rule: row.accuracy for row in rows if (row.k, row.parameters["bias"]) == (1, 0)}
    assert first["borda"] > first["harmonic"] > first["plurality"]
    assert cli("plot", "1/my_rules.csv", "--format", "svg").exit_code == 0
    assert ">harmonic<" in Path("1/my_rules.svg").read_text()


@pytest.mark.slow
def test_the_example_model_gets_a_pair_right_with_probability_p():
    config = {"model": "shared_bias", "m": 2, "n": 1, "p": 0.7, "rules": "borda"}
    [row] = mlsets.run(SMALL | config, plugins=[EXAMPLE], iterations=10_000, jobs=1)
    assert abs(row.accuracy - 0.7) < 4 * row.se


@mlsets.rule
def wins(votes):
    scores = votes.wins.sum(axis=1)
    votes.net[:] = votes.places[:] = 0
    return scores


@mlsets.rule
def top_k(votes, k):
    return votes.places[:, :k].sum(axis=1).astype(np.uint8)


@mlsets.rule
def by_label(votes):
    return -np.arange(len(votes.net))


@mlsets.rule
def dice(votes, rng):
    return rng.random(len(votes.net))


@mlsets.model
def perfect_pairs(m, n, p, rng):
    return [(a, b) for a in range(m) for b in range(a + 1, m)]


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_twins_of_built_in_rules_give_the_same_numbers(jobs):
    config = SMALL | {"objective": [1, 3], "rules": ["wins", "top_k", "borda", "k_approval"]}
    rows = mlsets.run(config, plugins=[wins, top_k], jobs=jobs)
    plain = mlsets.run(config | {"rules": ["borda", "k_approval"]})
    for names in (("wins", "top_k"), ("borda", "k_approval")):
        assert [row.accuracy for row in rows if row.rule in names] == [
            row.accuracy for row in plain
        ]


@pytest.mark.slow
def test_a_rule_cannot_read_the_truth_from_the_labels():
    config = SMALL | {"model": "perfect_pairs", "rules": ["borda", "by_label", "dice"], "k": 1}
    options = {"plugins": [perfect_pairs, by_label, dice], "iterations": 2000, "jobs": 1}
    rows = mlsets.run(config, **options)
    assert [row.accuracy for row in rows] == pytest.approx([1, 0.2, 0.2], abs=0.04)
    assert rows == mlsets.run(config, **options)


def test_what_a_custom_model_cannot_do():
    config = SMALL | {"model": "perfect_pairs"}
    with pytest.raises(mlsets.InputError, match="k_approval needs full rankings"):
        mlsets.run(config, plugins=[perfect_pairs], jobs=1)
    with pytest.raises(mlsets.InputError, match="only valid for the paper's models"):
        mlsets.run(config | {"estimator": "posterior"}, plugins=[perfect_pairs])


def test_a_config_alone_runs_no_code():
    Path("mine.py").write_text("open('ran', 'w')")
    refused(cli("run", write_config(plugin="mine.py")), "unknown key")
    refused(cli("run", write_config(rules="mine.py")), "unknown rule")
    assert not Path("ran").exists()


RULE = "import mlsets\n@mlsets.rule\ndef mine(votes):\n    return "
MODEL = "import mlsets\n@mlsets.model\ndef mine(m, n, p, rng):\n    return "


@pytest.mark.parametrize(
    ("source", "phrase"),
    [
        ("def mine(:", "line 1: this is not valid Python"),
        ("\nimport nothing_here", "line 2: ModuleNotFoundError"),
        ("import sys\nsys.exit(0)", "line 2: SystemExit"),
        (RULE + "__import__('sys').exit(0)", "line 4: the rule mine failed: SystemExit"),
        ("x = 1", "defines no rule, model or objective"),
        (RULE + "1 / 0", "line 4: the rule mine failed: ZeroDivisionError"),
        (RULE + "votes.wins", "must return 5 numbers"),
        (RULE + "None", "not None"),
        (RULE + "votes.net * float('nan')", "NaN"),
        (RULE.replace("mine", "borda") + "0", "reserved for a built-in rule"),
        (MODEL + "[[0, 0]]", "none twice"),
        (MODEL + "[[1, 5]]", "from 0 to 4"),
        (MODEL + "[0.5]", "must return integers"),
    ],
)
def test_a_faulty_plugin(source, phrase):
    Path("mine.py").write_text(source)
    config = (
        write_config(model="mine", rules="borda")
        if "model" in source
        else write_config(rules="mine")
    )
    refused(cli("run", config, "--plugin", "mine.py"), "mine.py", phrase)


def test_changed_code_is_not_resumed():
    flags = ["run", write_config(rules="mine"), "--plugin", "mine.py", "--jobs", "1", "--resume"]
    Path("mine.py").write_text(RULE + "votes.net")
    assert cli(*flags).exit_code == cli(*flags, "--iterations", 300).exit_code == 0
    Path("mine.py").write_text(RULE + "-votes.net")
    refused(cli(*flags, "--iterations", 400), "the code of the rule mine has changed")


@mlsets.model
def long_or_short(m, n, p, rng):
    return np.argsort(rng.random((n, m)) + np.arange(m) / 4)[:, : m - (rng.random() < 0.1)]


@mlsets.rule
def firsts_if_any(votes):
    return -votes.net if votes.places is None else votes.places[:, 0]


@pytest.mark.slow
def test_each_trial_has_places_or_not_whatever_its_batch(monkeypatch):
    config = SMALL | {"model": "long_or_short", "rules": "firsts_if_any"}
    plugins = [long_or_short, firsts_if_any]
    found = [mlsets.run(config, plugins=plugins, jobs=jobs) for jobs in (1, 2)]
    monkeypatch.setattr("mlsets.experiments.engine.trials.MAX_BATCH_ARRAY_ELEMENTS", 1)
    assert found == [mlsets.run(config, plugins=plugins, jobs=1)] * 2


def test_a_plugin_wins_over_a_built_in_added_later(monkeypatch):
    later = catalog.Rule(
        "by_label", function="voting.rules.rules_from_paper.plurality", needs="places"
    )
    monkeypatch.setattr(catalog, "RULES", (*catalog.RULES, later))
    config = SMALL | {"model": "noisy_comparisons", "rules": "by_label", "k": 1, "n": 999}
    [row] = mlsets.run(config, plugins=[mlsets.rule(by_label.function)], jobs=1)
    assert row.accuracy == pytest.approx(0.2, abs=0.1)


def test_a_later_built_in_has_no_alias_that_could_capture_a_plugins_rows():
    for kind, entries in (("rule", catalog.RULES), ("model", catalog.MODELS)):
        assert catalog.NAMES_FORBIDDEN_TO_PLUGINS[kind] <= set(
            catalog.index_by_name_and_alias(entries)
        )
        assert {
            alias for entry in entries for alias in entry.aliases
        } <= catalog.NAMES_FORBIDDEN_TO_PLUGINS[kind]


@pytest.mark.slow
def test_a_failing_run_leaves_another_threads_run_alone(tmp_path):
    parent = os.getpid()

    def in_worker(own, other):
        if os.getpid() != parent:
            (tmp_path / own).touch()
            deadline = time.monotonic() + 60
            while not (tmp_path / other).exists() and time.monotonic() < deadline:
                time.sleep(0.01)
        return os.getpid() != parent

    @mlsets.rule
    def patient(votes):
        in_worker("waiting", "failed")
        return votes.net

    @mlsets.rule
    def failing(votes):
        return 1 / 0 if in_worker("failing", "waiting") else votes.net

    def run(plugin, iterations):
        config = SMALL | {"rules": plugin.name, "iterations": iterations}
        return mlsets.run(config, plugins=plugin, jobs=2)

    with ThreadPoolExecutor() as threads:
        good = threads.submit(run, patient, 3)
        with pytest.raises(mlsets.InputError, match="ZeroDivisionError"):
            run(failing, 50)
        (tmp_path / "failed").touch()
        assert good.result()[0].iterations == 3
