"""With shell completion switched on, Tab must still complete file names."""

import click
import pytest
from click.shell_completion import BashComplete

from mlsets.cli import main

FILE_WORDS = ("FILE", "CONFIG", "DIR", "OUT", "TABLE", "SHEET")
PATH_PARAMETERS = [
    (name, parameter)
    for name, command in main.commands.items()
    for parameter in command.params
    if any(word in (parameter.metavar or "") for word in FILE_WORDS)
]


def completions(*words):
    *before, incomplete = words
    shell = BashComplete(main, {}, "mlsets", "_MLSETS_COMPLETE")
    return [(each.type, each.value) for each in shell.get_completions(before, incomplete)]


def test_commands_options_and_choices_are_completed():
    assert completions("ru") == [("plain", "run")]
    assert completions("run", "--res") == [("plain", "--resume")]
    assert completions("plot", "--format", "s") == [("plain", "svg")]


@pytest.mark.parametrize(("command", "parameter"), PATH_PARAMETERS, ids=str)
def test_a_path_is_left_to_the_shell(command, parameter):
    flag = [parameter.opts[0]] if isinstance(parameter, click.Option) else []
    assert completions(command, *flag, "con") == [("file", "con")]
