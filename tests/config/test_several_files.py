"""A list of files of votes, and drawing without replacement."""

import json
from collections import Counter
from itertools import permutations
from pathlib import Path

import pytest
from conftest import cli, refused
from helpers import follows, keys

import mlsets
from mlsets.solvers.sampling import random_streams

TRUTHS = {"hard.txt": ["c", "a", "b"], "easy.txt": "as_listed", "more.txt": "as_listed"}
CONFIG = {"model": "dataset", "n": [2, 3], "objective": "kendall", "k": "m", "iterations": 100}
CONFIG |= {"rules": ["optimal", "borda"]}


@pytest.fixture(autouse=True)
def _files():
    Path("hard.txt").write_text("a > b > c\nb > a > c\na > c > b\n")
    Path("easy.txt").write_text("a > b > c > d\na > b > c > d\na > b > d > c\nb > a > c > d\n")
    Path("more.txt").write_text("x > y > z\nx > y > z\nz > x > y\n")


def of(*files, **changes):
    return CONFIG | {"votes": files, "truth": {name: TRUTHS[name] for name in files}} | changes


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, {"p": [0.6, 0.7]}, {"replace": [False, True]}], ids=str)
def test_each_file_gives_the_rows_that_it_gives_alone(changes):
    rows = mlsets.run(of("hard.txt", "easy.txt", **changes), out=".", jobs=1)
    assert rows == mlsets.run(of("hard.txt", **changes)) + mlsets.run(of("easy.txt", **changes))
    assert mlsets.read_results("experiment.csv") == rows
    assert mlsets.run(json.loads(Path("experiment.run.json").read_text())["config"]) == rows


def test_the_files_run_across_or_make_the_lines():
    rows = mlsets.run(of("hard.txt", "easy.txt"), jobs=1)
    assert mlsets.table(rows, x="dataset").startswith("| n | rule | hard.txt | easy.txt |")
    assert mlsets.table(rows, lines="dataset").startswith("| rule | dataset | n = 2 | n = 3 |")


def test_files_can_be_added_and_dropped_and_only_the_new_ones_run(capsys):
    mlsets.run(of("easy.txt"), out=".", jobs=1)
    for files, reused in [(("hard.txt", "easy.txt"), "2 of 4"), (tuple(TRUTHS), "4 of 6")]:
        rows = mlsets.run(of(*files), out=".", resume=True, jobs=1, progress=True)
        assert f"at {reused} settings" in capsys.readouterr().err
        assert rows == mlsets.run(of(*files))
    with pytest.raises(mlsets.InputError, match=r"would drop saved results, as .*votes was"):
        mlsets.run(of("more.txt"), out=".", resume=True)
    mlsets.run(of("more.txt"), out=".", resume=True, force=True, progress=True)
    assert "at 2 of 2 settings" in capsys.readouterr().err


def test_a_changed_file_or_truth_is_not_resumed():
    config = of("hard.txt", "easy.txt")
    mlsets.run(config, out=".", jobs=1)
    with pytest.raises(mlsets.InputError, match=r"the true order of hard.txt has changed"):
        mlsets.run(config | {"truth": "as_listed"}, out=".", resume=True)
    Path("easy.txt").write_text("a > b > c > d\na > c > b > d\na > b > d > c\n")
    with pytest.raises(mlsets.InputError, match=r"the file of votes easy.txt has changed"):
        mlsets.run(config, out=".", resume=True)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("truth: {hard.txt: as_listed}", "line 6: truth leaves out easy.txt"),
        ("truth:\n  hard.txt: as_listed\n  esy.txt: as_listed", "line 8: 'esy.txt' is not among"),
        ("truth: [a, b, c]", "line 6: truth leaves out 'd' of easy.txt"),
        ("truth: {hard.txt: {a: 1}, easy.txt: as_listed}", "nested too deeply"),
        ("truth: [{hard.txt: as_listed}]", "or a mapping such as"),
        ("truth: as_listed\nreplace: false", "line 3: hard.txt has 3 votes, so 4 cannot be drawn"),
        ("truth: as_listed\nk: 4", "k is 4, above m = 3"),
        ("truth: as_listed\nm: 3", "easy.txt has 4 alternatives"),
    ],
)
def test_a_mistake_names_its_file(lines, message):
    start = "model: dataset\nvotes: [hard.txt, easy.txt]\nn: 4\nobjective: 1\nrules: borda\n"
    Path("c.yaml").write_text(start + lines)
    refused(cli("run", "c.yaml"), message)


def test_from_python_the_keys_of_a_mapping_may_still_be_the_true_order():
    ranked = of("hard.txt", truth={"c": 1, "a": 2, "b": 3})
    assert mlsets.run(ranked, jobs=1) == mlsets.run(of("hard.txt"), jobs=1)


def test_two_files_of_one_name_and_a_file_that_a_rule_cannot_take_are_refused():
    with pytest.raises(mlsets.InputError, match=r"two files are called 'easy.txt'"):
        mlsets.run(CONFIG | {"votes": ["easy.txt", "old/easy.txt"], "truth": "as_listed"})
    Path("more.txt").write_text("x > y > z\nx > y\ny > z > x\n")
    with pytest.raises(mlsets.InputError, match=r"more.txt: plurality needs full rankings"):
        mlsets.run(of("easy.txt", "more.txt", rules="plurality"))


@pytest.mark.parametrize(("count", "total"), [(1, 1), (2, 4), (3, 6), (3, 4), (4, 4)])
def test_without_replacement_every_row_of_voters_is_as_likely(count, total):
    drawn = random_streams.sample_without_replacement(keys(20_000), count, total)
    assert (
        random_streams.sample_without_replacement(keys(20_000)[7:9], count, total) == drawn[7:9]
    ).all()
    law = dict.fromkeys(permutations(range(total), count), 1)
    assert len(law) == 1 or follows(Counter(map(tuple, drawn.tolist())), law)
    assert set(map(tuple, drawn.tolist())) == set(law)


def test_all_the_voters_without_replacement_are_the_file():
    for trial in mlsets.trials(of("easy.txt", n=4, replace=False), iterations=20):
        assert trial.votes.net[trial.truth].tolist() == [10, 6, -6, -10]
