"""An error raised in Python names arguments, while the command line's errors name flags."""

import inspect
import pickle
import re
from pathlib import Path

import pytest
from conftest import ROOT, SMALL, cli, refused, write_config
from helpers import save

import mlsets
from mlsets.errors import AmbiguousTableError, InputError
from mlsets.selection.select_shortlist import select
from mlsets.text.cli_flags_in_errors import replace_flags_with_arguments

# The codes do not say which side won, and the titles and names need quoting.
CODED = "model 1,model 2,winner" + "/ Ant,a --keep b,1" * 9 + "/ Ant,a --keep b,0"


def message_of(function, *args, **kwargs):
    with pytest.raises(InputError) as caught:
        function(*args, **kwargs)
    return str(caught.value)


def test_python_gets_arguments_and_the_command_line_gets_flags():
    file = save("winner,loser/ Ant,Bee/ Bee,Cat")
    refused(cli("select", file, "-k1", "--unranked", "last"), "Use --unranked ignore.")
    # This comes second, to show that the command has not left the rewording switched off.
    assert message_of(mlsets.select, file, 1, unranked="last").endswith("Use unranked='ignore'.")


def test_every_offered_reading_can_be_pasted_into_select():
    file = save(CODED)
    with pytest.raises(AmbiguousTableError) as caught:
        mlsets.select(file, 1)
    first, *lines = str(caught.value).splitlines()
    assert "Add the arguments of the reading" in first
    picks = []
    for line, offer in zip(lines, caught.value.suggestions, strict=True):
        arguments, found = line.split("  ")
        selection = eval(f"mlsets.select(file, 1, {arguments})")
        assert offer == f"{selection.flags}  {found}"
        picks += selection.selected
    assert sorted(picks) == ["Ant", "a --keep b"]


def test_advice_to_repeat_a_flag_becomes_a_list_that_works():
    file = save("Ant,Bee,Cat/ 1,2,3/ 1,is,2/ it's off,1,2/ 1,2,3")
    text = message_of(mlsets.select, file, 1, layout="ranks", columns="1-3")
    [arguments] = re.findall(r"add (blank=\[.*\])\.$", text)
    assert eval(f"mlsets.select(file, 1, layout='ranks', columns='1-3', {arguments})").votes == 4


def test_the_templates_of_an_unclear_table_become_arguments():
    text = message_of(mlsets.select, save("x,y/ some --keep words,3.5/ other text,4.5"), 1)
    assert text.endswith("\n  ... layout='pairs', columns='WINNER,LOSER'")
    assert re.findall(r"--\w+", text) == ["--keep"]


def test_run_and_table_name_their_arguments():
    rows = mlsets.run(SMALL | {"n": [3, 6], "k": 1, "rules": "borda"}, out=".", jobs=1)
    assert re.search(r"(^| )reach must be between", message_of(mlsets.table, rows, x="n", reach=7))
    assert message_of(mlsets.run, SMALL, iterations=2, out=".").endswith(
        "Use resume=True with more iterations to extend it, out for another folder, "
        "or force=True to replace it."
    )
    assert message_of(mlsets.trials, SMALL | {"rules": "mine"}).endswith("give it with plugins.")


def test_a_config_gets_keys_that_work():
    config = {"model": "dataset", "votes": save(CODED), "truth": "as_listed", "n": 3}
    config |= {"objective": 1, "rules": "borda", "iterations": 2}
    first, offer, *rest = message_of(mlsets.run, config).splitlines()
    assert "Add the keys of the reading" in first
    assert len(rest) == 1
    path = Path("c.yaml")
    keys = offer.split("`")[1]
    path.write_text(f"{str(config)[:-1]}, {keys}}}")
    assert mlsets.run(path, jobs=1)[0].m == 2


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("run", "Continue with --resume --jobs 1.", "Continue with resume=True, jobs=1."),
        ("run", "--iterations 300 or more, --out for a", "iterations=300 or more, out for a"),
        ("run", "give --unranked last.", "give `unranked: 'last'`."),
        ("check", "--plugin, --jobs and --seed are for", "plugins, jobs and seed are for"),
        ("select", "--counts names a column", "counts names a column"),
        ("select", "Add --verdicts names, or", "Add verdicts='names', or"),
        ("select", "--verdicts a b,c takes 3 --columns:", "verdicts='a b,c' takes 3 columns:"),
        ("select", "add --counts 3 --header 3.", "add counts='3', header=3."),
        ("select", "rows: --where 'COLUMN!='", "rows: where='COLUMN!='"),
        ("select", "Or:\n--voter is --blank n.a.  #", "Or:\nvoter='is', blank='n.a.'  #"),
        ("select", "Or:\n  2024.xlsx: add --blank 0.", "Or:\n  2024.xlsx: add blank='0'."),
        ("plot", "--math: no. --log needs", "math: no. log=True needs"),
        ("plot", "as in --where dataset=a b.soc.", "as in where={'dataset': 'a b.soc'}."),
        ("plot", "with --where n=.", "with where={'n': ...}."),
        ("run", "(OSError: --seed). Use --force.", "(OSError: --seed). Use force=True."),
    ],
)
def test_flags_become_arguments(name, before, after):
    assert (
        replace_flags_with_arguments(
            before, mlsets._python_names_for_cli_flags(getattr(mlsets, name))
        )
        == after
    )


@pytest.mark.parametrize(
    "text",
    [
        "there is no 'a --force b'. Did you mean a --force c?",
        """there is no "it's --force". Choose from --force, b.""",
        "Try `mlsets run a.yaml --force`, or:\n  mlsets run a.yaml --out b --force",
        "a--force, --force.csv, --out/a.csv and --outer",
        "--json lists them, as does --quiet.",
    ],
)
def test_names_commands_and_unknown_flags_stay(text):
    assert (
        replace_flags_with_arguments(text, mlsets._python_names_for_cli_flags(mlsets.run)) == text
    )


def test_a_path_stays_as_it_was_typed():
    Path("with --seed 2").mkdir()
    file = save("winner,loser/ Ant,Bee", "with --seed 2/v.csv")
    assert message_of(mlsets.select, file, 1, exclude="x --keep").startswith(
        f"{file}: exclude: there is no 'x --keep'."
    )


def test_an_advised_command_stays_a_command():
    text = message_of(mlsets.check, write_config(), against="saved", seed=2)
    assert text.endswith("\n  mlsets run small.yaml --seed 2 --out saved")


def test_the_exception_of_a_plugin_stays():
    @mlsets.rule
    def broken(votes):
        raise ValueError("pass --seed 3\nor --force")

    text = message_of(mlsets.run, SMALL | {"rules": "broken"}, plugins=[broken], jobs=1)
    assert "ValueError: pass --seed 3\nor --force" in text
    Path("mine.py").write_text("raise ValueError('pass --seed 3')")
    assert message_of(mlsets.run, SMALL, plugins=["mine.py"]).endswith("pass --seed 3")


def test_an_error_from_the_iterator_of_trials_is_reworded(monkeypatch):
    def fail(*_):
        raise InputError("Try --seed 2.")

    monkeypatch.setattr("mlsets.experiments.trial_iterator._simulate_trials_at_setting", fail)
    assert message_of(next, mlsets.trials(SMALL)) == "Try seed=2."


def test_a_public_function_keeps_its_identity_and_its_description():
    assert mlsets.select is mlsets.select is vars(mlsets)["select"]
    assert pickle.loads(pickle.dumps(mlsets.select)) is mlsets.select
    assert inspect.signature(mlsets.select) == inspect.signature(select)
    assert (mlsets.select.__name__, mlsets.select.__doc__) == ("select", select.__doc__)


def test_an_error_keeps_the_argument_that_is_to_blame():
    with pytest.raises(InputError, match=r"^xscale: no scale") as caught:
        mlsets.plot(ROOT / "results/fig1.csv", xscale="cubic")
    assert pickle.loads(pickle.dumps(caught.value)).argument == "xscale"
