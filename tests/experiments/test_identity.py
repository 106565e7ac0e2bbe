"""Saved trials are reused only if everything that they depend on is the same."""

import random
import shlex
import warnings
from pathlib import Path

import pytest
import yaml
from conftest import cli, refused

import mlsets
from mlsets.experiments.engine.trials import SimulationTask

VOTES = "v1,1,2,3\nv2,1,3,2\nv3,2,1,3\nv4,1,2,3\n"
DATASET = {"model": "dataset", "votes": "votes.csv", "truth": ["Ant", "Bee", "Cat"], "n": 3}
DATASET |= {"objective": 1, "k": 1, "rules": ["borda"], "iterations": 40}
BUNDLES = {"model": "mallows", "m": 12, "n": 6, "length": 4, "balanced": True, "p": 0.9}
BUNDLES |= {"objective": 1, "k": 1, "rules": ["borda"], "iterations": 200}
SIMPLE = {"model": "mallows", "m": 4, "n": [3, 5], "p": 0.6, "objective": 1, "k": 1}
SIMPLE |= {"rules": ["borda", "mine"], "plugins": ["own.py"], "iterations": 40}
FIRST_RULE = '''"""My rules."""
import logging
from math import sqrt
import mlsets

LOG = logging.getLogger(__name__)
WEIGHTS = {"net": 1}

def scaled(x):
    return sqrt(4) * x

@mlsets.rule
def mine(votes):
    LOG.debug("called")
    extra = 0
    return scaled(WEIGHTS["net"] * votes.net) + extra
'''
SECOND_RULE = """
import numpy as np
extra = {}
extra["power"] = 2

@mlsets.rule
def second(votes):
    return scaled(np.power(votes.wins, extra["power"]).sum(axis=1))

if __name__ == "__main__":
    print(second)
"""
CSV = Path("results/c.csv")


@pytest.fixture(autouse=True)
def _files(_own_folder):
    Path("votes.csv").write_text("voter,Ant,Bee,Cat\n" + VOTES)
    Path("own.py").write_text(FIRST_RULE)


def write(config):
    given = {key: value for key, value in config.items() if value is not None}
    Path("c.yaml").write_text(yaml.safe_dump(given))


def run(*flags):
    return cli("run", "c.yaml", "--load-plugins", "-qj1", *flags)


def succeeds(result):
    assert result.exit_code == 0, result.output


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def assert_as_fresh(*flags):
    succeeds(run("--out", "fresh", "--force", *flags))
    assert CSV.read_bytes() == Path("fresh/c.csv").read_bytes()


def assert_needs_force(*phrases):
    before = CSV.read_bytes()
    refused(run("--resume"), "--force", *phrases)
    assert CSV.read_bytes() == before
    succeeds(run("--resume", "--force"))
    assert_as_fresh()


@pytest.fixture
def rules_run(monkeypatch):
    """The names of the rules that have been applied."""
    names, picks = set(), SimulationTask.apply_rule
    monkeypatch.setattr(
        SimulationTask, "apply_rule", lambda t, r, *more: names.add(r) or picks(t, r, *more)
    )
    return names


@pytest.fixture
def stopped(monkeypatch):
    """Runs the config, and presses Ctrl-C after so many batches."""

    def run_and_stop(batches, *flags):
        left, scores = iter(range(batches)), SimulationTask.run_and_score_trials

        def counting_down(*args):
            if next(left, None) is None:
                raise KeyboardInterrupt
            return scores(*args)

        with monkeypatch.context() as patch:
            patch.setattr(SimulationTask, "run_and_score_trials", counting_down)
            return run(*flags)

    return run_and_stop


def test_a_corrected_header_makes_another_file_of_votes():
    write(DATASET)
    succeeds(run())
    assert mlsets.read_results(CSV)[0].accuracy > 0.5
    edit("votes.csv", "Ant,Bee,Cat", "Cat,Bee,Ant")
    assert_needs_force("the file of votes has changed")
    assert mlsets.read_results(CSV)[0].accuracy == 0


def test_a_renamed_file_of_votes_is_the_same(rules_run):
    write(DATASET)
    succeeds(run())
    Path("votes.csv").rename("other.csv")
    write(DATASET | {"votes": "other.csv"})
    rules_run.clear()
    succeeds(run("--resume"))
    assert not rules_run
    assert_as_fresh()


@pytest.mark.filterwarnings("ignore:.*only sets the parameter")
@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("config", "key"), [(BUNDLES, "balanced"), (DATASET | {"replace": False}, "replace")]
)
def test_a_key_that_changes_its_owner_makes_another_setting(config, key, backwards):
    Path("own.py").write_text(FIRST_RULE.replace("mine(votes)", f"mine(votes, {key}=False)"))
    configs = [config, config | {"rules": ["borda", "mine"], "plugins": ["own.py"]}]
    first, second = configs[::-1] if backwards else configs
    write(first)
    succeeds(run())
    before = mlsets.read_results(CSV)[0].accuracy
    write(second)
    assert_needs_force(f"{key} was", "built-in key")
    assert mlsets.read_results(CSV)[0].accuracy != before


@pytest.mark.parametrize(
    ("change", "phrase"), [({"iterations": 20}, "40 are done"), ({"n": 3}, "n was [3, 5]")]
)
def test_a_checkpoint_does_not_hide_the_finished_results(stopped, change, phrase):
    write(SIMPLE)
    succeeds(run())
    before = CSV.read_bytes()
    write(SIMPLE | {"k": [1, 2]})
    with pytest.warns(UserWarning, match="k has changed"):
        assert stopped(1, "--resume").exit_code == 130
    write(SIMPLE | {"k": [1, 2]} | change)
    refused(run("--resume"), "c.run.json", phrase)
    assert CSV.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "flags"),
    [({"n": [3, 7]}, ["--resume"]), ({"seed": 2}, []), ({"iterations": 20}, [])],
    ids=str,
)
def test_a_forced_run_that_was_stopped_goes_on_without_force(stopped, change, flags):
    write(SIMPLE)
    succeeds(run())
    write(SIMPLE | change)
    assert stopped(1, "--force", *flags).exit_code == 130
    succeeds(run("--resume"))
    assert_as_fresh()


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_rule_is_appended_to_the_plugin_file(rules_run):
    write(SIMPLE)
    succeeds(run())
    edit("own.py", "import sqrt", "import log, sqrt  # A comment.")
    edit("own.py", "My rules", "Our rules")
    Path("own.py").write_text(Path("own.py").read_text() + SECOND_RULE)
    write(SIMPLE | {"rules": ["borda", "mine", "second"]})
    rules_run.clear()
    succeeds(run("--resume"))
    assert rules_run == {"borda", "second"}
    assert_as_fresh()

    edit("own.py", '["power"] = 2', '["power"] = 3')
    refused(run("--resume"), "the code of the rule second has changed")
    rules_run.clear()
    succeeds(run("--resume", "--force"))
    assert rules_run == {"borda", "second"}
    assert_as_fresh()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("extra = 0", "extra = 1"),
        ("* x", "* -x"),
        ('"net": 1', '"net": -1'),
        ("from math", "from numpy"),
        ("+ extra\n", '+ extra\nWEIGHTS["net"] = -1\n'),
        ("+ extra\n", "+ extra\nunused = WEIGHTS.update(net=-1)\n"),
        ("+ extra\n", "+ extra\ndef scaled(x):\n    return -x\n"),
        ("+ extra\n", "+ extra\nlogging.raiseExceptions = True\n"),
    ],
)
def test_a_change_to_anything_that_a_rule_can_reach_is_noticed(old, new):
    write(SIMPLE)
    succeeds(run())
    edit("own.py", old, new)
    assert_needs_force("the rule mine has changed")


def test_a_function_that_is_looked_up_by_name_is_watched():
    edit("own.py", "return scaled(", 'return globals()["sca" + "led"](')
    write(SIMPLE)
    succeeds(run())
    edit("own.py", "* x", "* -x")
    assert_needs_force("the rule mine has changed")


def warnings_of_table(*flags):
    with warnings.catch_warnings(record=True, action="always") as caught:
        succeeds(cli("table", "c.yaml", *flags))
    return [str(each.message) for each in caught]


def assert_advice_works(phrase, *flags):
    [warning] = warnings_of_table(*flags)
    assert phrase in warning
    succeeds(cli(*shlex.split(warning.splitlines()[-1])[1:], "-qj1"))
    assert warnings_of_table(*flags) == []


STUDY = DATASET | {"rules": ["borda", "mine"], "plugins": ["own.py"]}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*are run again")
@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"baseline": "mine"}, "baseline was borda and is now mine"),
        ({"rules": ["mine", "borda"]}, "baseline was borda and is now mine"),
        ({"iterations": 20}, "iterations was 40 and is now 20"),
        ({"iterations": 60}, "iterations was 40 and is now 60"),
        ({"truth": ["Bee", "Ant", "Cat"]}, "the true order of votes.csv has changed"),
        ({"exclude": "Cat", "truth": ["Ant", "Bee"]}, "exclude was unset and is now Cat"),
        ({"n": 2}, "n was 3 and is now 2"),
        ({"title": "New"}, "title was unset and is now New"),
        ({"plugins": ["new.py"]}, "plugins lists other files"),
        (("votes.csv", "v4,1,2,3", "v4,3,2,1"), "the file of votes has changed"),
        (("votes.csv", "Ant,Bee,Cat", "Cat,Bee,Ant"), "the file of votes has changed"),
        (("own.py", "* x", "* -x"), "own.py has changed"),
    ],
    ids=str,
)
def test_a_table_of_stale_results_warns_with_a_command_that_works(change, phrase):
    Path("new.py").write_text(FIRST_RULE.replace("* x", "* -x"))
    write(STUDY)
    succeeds(run())
    assert warnings_of_table() == []
    write(STUDY | change) if isinstance(change, dict) else edit(*change)
    assert_advice_works(phrase)
    assert_as_fresh()


def test_a_changed_estimator_makes_a_figure_stale():
    write(SIMPLE)
    succeeds(run())
    write(SIMPLE | {"estimator": "posterior"})
    for flags in ([], ["--join", "all"]):
        with pytest.warns(UserWarning, match="estimator was hits and is now posterior"):
            succeeds(cli("plot", "c.yaml", *flags))
    assert_advice_works("estimator was hits")


def test_the_advice_repeats_the_flags_of_the_run():
    Path("code").mkdir()
    Path("code/helper.py").write_text("SIGN = 1")
    Path("code/own.py").write_text(
        "import helper\n" + FIRST_RULE.replace("* x", "* x * helper.SIGN")
    )
    write(SIMPLE | {"plugins": None})
    succeeds(run("--plugin", "code/own.py", "--seed", 5, "--iterations", 50, "--out", "my runs"))
    assert warnings_of_table("--out", "my runs") == []
    edit("code/helper.py", "1", "-1")
    assert_advice_works("code/helper.py has changed", "--out", "my runs")
    expected = mlsets.run("c.yaml", plugins=["code/own.py"], seed=5, iterations=50, jobs=1)
    assert mlsets.read_results("my runs/c.csv") == expected


def test_a_new_plugin_rule_with_a_parameter_makes_a_table_stale_without_being_run():
    write(SIMPLE)
    succeeds(run())
    marker = "\nopen('loaded', 'w')\n@mlsets.rule\ndef other(votes, w):\n    return w * votes.net\n"
    Path("more.py").write_text("import mlsets" + marker)
    write(SIMPLE | {"rules": ["borda", "mine", "other"], "w": 2, "plugins": ["own.py", "more.py"]})
    assert warnings_of_table() and not Path("loaded").exists()
    assert_advice_works("w was unset and is now 2")


def test_a_table_is_made_with_a_warning_if_the_votes_are_absent():
    write(DATASET)
    succeeds(run())
    Path("votes.csv").unlink()
    [warning] = warnings_of_table()
    assert "cannot tell whether results/c.csv is up to date" in warning


@pytest.mark.parametrize("name", ["votes", "truth", "link"])
def test_a_table_never_replaces_an_input(name):
    Path("truth.csv").write_text("Ant,1\nBee,2\nCat,3\n")
    Path("link.csv").hardlink_to("votes.csv")
    config = DATASET | {"truth": {"votes.csv": "truth.csv"}}
    write(config)
    succeeds(run("--out", "."))
    before = Path(f"{name}.csv").read_bytes()
    write(config | {"tables": [{"name": name, "format": "csv"}]})
    refused(run("--out", ".", "--force"), "which is an input")
    refused(cli("table", "c.yaml", "--out", "."), "which is an input")
    assert Path(f"{name}.csv").read_bytes() == before


def test_nor_do_results_even_with_force():
    write(DATASET)
    Path("votes.yaml").write_text(yaml.safe_dump(SIMPLE | {"rules": "borda", "plugins": []}))
    refused(cli("run", "votes.yaml", "c.yaml", "--out", ".", "--force"), "would replace votes.csv")
    assert Path("votes.csv").read_text().endswith(VOTES)


PLUGIN_FILE = """import mlsets
SIGN = {sign}
@mlsets.rule
def mine(votes{parameter}):
    return SIGN * votes.net
@mlsets.objective
def near(pick, truth, votes):
    return None if pick[0] == truth[{skipped}] else 1 / (1 + list(truth).index(pick[0]))
{appended}"""
# The first value of each is the one that a history starts with.
KEYS = {
    "n": ([2], [2, 3], [3]),
    "k": ([1], [1, 2], [2]),
    "rules": (["borda", "mine"], ["mine", "borda"], ["borda"], ["borda", "mine", "copeland"]),
    "objective": (1, "kendall", "near", [1, "near"]),
    "iterations": (12, 20, 6, 30),
    "seed": (1, 2),
    "replace": (False, None, [True, False]),
    "truth": (["Ant", "Bee", "Cat"], ["Bee", "Cat", "Ant"], "as_listed"),
}
FILES = {
    "sign": (1, -1),
    "parameter": ("", ", replace=True"),
    "skipped": (2, 1),
    "appended": ("", "@mlsets.rule\ndef later(votes):\n    return votes.net\n"),
    "header": ("Ant,Bee,Cat", "Cat,Bee,Ant", "Bee,Ant,Cat"),
    "last_vote": ("3,1,2", "2,3,1"),
}


def results_in(folder):
    """What each row measures, with its number of trials."""
    rows = mlsets.read_results(f"{folder}/c.csv") if Path(folder, "c.csv").exists() else []
    return {(r.n, r.objective, str(r.parameters), r.rule, r.k): r for r in rows}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(8))
def test_any_history_of_edits_and_stops_gives_a_fresh_runs_bytes_or_a_refusal(seed, stopped):
    rng, choices = random.Random(seed), KEYS | FILES
    state = accepted = {name: values[0] for name, values in choices.items()}
    outcomes, finished, was_forced = set(), None, False

    def write_files(state):
        write(DATASET | {"plugins": ["own.py"]} | {key: state[key] for key in KEYS})
        Path("own.py").write_text(PLUGIN_FILE.format(**state))
        Path("votes.csv").write_text(f"voter,{state['header']}\n{VOTES}v5,{state['last_vote']}\n")

    for _ in range(40):
        edited = rng.sample(sorted(choices), rng.choice([0, 1, 1, 2]))
        state = accepted | {name: rng.choice(choices[name]) for name in edited}
        write_files(state)
        force = rng.random() < 0.2
        before = {path: path.read_bytes() for path in Path().glob("results/c.*")}
        result = stopped(rng.choice([1, 3, 999, 999]), "--resume", *["--force"] * force)
        outcomes.add(result.exit_code)
        if result.exit_code == 2:
            assert "--force" in result.stderr
            assert before == {path: path.read_bytes() for path in Path().glob("results/c.*")}
            continue
        accepted, was_forced = state, was_forced or force
        if result.exit_code == 130:
            assert before.get(CSV) == (CSV.read_bytes() if CSV.exists() else None)
            continue
        assert_as_fresh()
        if finished and not was_forced:
            # Every finished row is still there, and its trials are the first ones of the new row.
            succeeds(run("--out", "short", "--force", "--iterations", finished[0]))
            now, short = results_in("results"), results_in("short")
            for (n, objective, parameters, rule, k), row in finished[1].items():
                same = [key for key in now if (key[:2], key[3:]) == ((n, objective), (rule, k))]
                assert same and state["iterations"] >= row.iterations, parameters
                assert objective == "near" or row.accuracy in [short[key].accuracy for key in same]
        finished, was_forced = (state["iterations"], results_in("results")), False
    assert outcomes == {0, 2, 130}
