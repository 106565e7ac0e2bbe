"""A plugin file imports the modules of its own folder."""

import sys
from pathlib import Path

import pytest
from conftest import SMALL, cli, refused, write_config

import mlsets

SCORE = "import functools\n@functools.cache\ndef sign():\n    return 1\n"
WAYS = {
    "import": ("import helpers", "helpers.sign()"),
    "from": ("from helpers import sign", "sign()"),
    "inside the function": ("def get():\n    import helpers\n    return helpers", "get().sign()"),
    "by its name": ("import importlib\nh = importlib.import_module('pack.outer')", "h.sign()"),
    "through a package": ("from pack import outer", "outer.sign()"),
    "through a plain folder": ("import plain.outer", "plain.outer.sign()"),
}


def write_folder(way="import", folder="dir", name="mine"):
    lines, sign = WAYS[way]
    for path, text in {
        "rules.py": f"import mlsets\n{lines}\n@mlsets.rule\ndef {name}(votes):\n"
        f"    return {sign} * votes.net",
        "helpers.py": SCORE,
        "pack/__init__.py": "",
        "pack/outer.py": "from .inner import sign",
        "pack/inner.py": "from helpers import sign",
        "plain/outer.py": "from helpers import sign",
    }.items():
        Path(folder, path).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, path).write_text(text)


def lead_over_borda(jobs=2):
    config = SMALL | {"rules": ["borda", "mine"], "k": 1}
    return mlsets.run(config, plugins=["dir/rules.py"], jobs=jobs)[1].diff


def turn_round(path="dir/helpers.py"):
    Path(path).write_text(SCORE.replace("1", "-1"))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", WAYS)
def test_it_reaches_the_workers_and_is_read_anew_for_each_run(way):
    write_folder(way)
    assert lead_over_borda() == lead_over_borda(jobs=1) == 0
    turn_round()
    assert lead_over_borda() == lead_over_borda(jobs=1) < -0.3


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
def test_a_change_is_noticed_on_resume(way):
    write_folder(way)
    flags = ["run", write_config(rules="mine"), "--plugin", "dir/rules.py", "-j1", "--resume"]
    assert cli(*flags).exit_code == 0
    Path("dir/unused.py").write_text("x = 1")
    assert cli(*flags, "--iterations", 300).exit_code == 0
    turn_round()
    refused(cli(*flags, "--iterations", 400), "the code of the helper module helpers has changed")


def test_the_programs_own_module_of_that_name_is_put_back():
    import helpers

    write_folder()
    before = list(sys.meta_path)
    assert lead_over_borda(jobs=1) == 0
    assert sys.modules["helpers"] is helpers
    assert sys.meta_path == before


def test_what_is_installed_wins():
    write_folder()
    for name in ("statistics", "numpy", "odf"):
        Path(f"dir/{name}.py").write_text("raise SystemExit")
    Path("dir/helpers.py").write_text(f"import statistics, numpy, odf\n{SCORE}")
    assert lead_over_borda() == 0


def test_a_value_that_the_plugin_sets_in_a_helper_holds_in_every_trial():
    write_folder()
    Path("dir/helpers.py").write_text("SIGN = -1\ndef sign():\n    return SIGN")
    rules = Path("dir/rules.py")
    rules.write_text(rules.read_text() + "\nhelpers.SIGN = 1")
    with pytest.warns(
        UserWarning, match="the rule mine gives different results on a worker than in this process"
    ):
        assert lead_over_borda() == 0


def test_two_folders_cannot_have_different_helpers_of_one_name():
    write_folder()
    write_folder(folder="other", name="theirs")
    flags = ["--plugin", "dir/rules.py", "--plugin", "other/rules.py", "--jobs", 1]
    assert cli("run", write_config(rules=["mine", "theirs"]), *flags).exit_code == 0
    turn_round("other/helpers.py")
    refused(cli("run", "small.yaml", *flags), "other/helpers.py", "dir/helpers.py", "Rename one")


@pytest.mark.parametrize(
    ("source", "phrase"),
    [
        ("\n\ndef sign(:", "helpers.py, line 3: this is not valid Python"),
        ("1 / 0", "rules.py, line 2: ZeroDivisionError"),
    ],
)
def test_a_faulty_helper(source, phrase):
    write_folder()
    Path("dir/helpers.py").write_text(source)
    refused(cli("run", write_config(rules="mine"), "--plugin", "dir/rules.py"), phrase)
