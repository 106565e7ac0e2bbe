"""Reads the code blocks of the manual, and runs a page's examples as a reader would.

docs/development/contributing.md explains the comments that mark a block.
"""

import io
import os
import re
import shlex
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import yaml
from conftest import ROOT, cli
from tqdm import tqdm

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
_BLOCK = re.compile(r"^(?:<!-- ([^\n]*?) -->\n)?```([^\n]*)\n(.*?)^```$", re.S | re.M)


@dataclass(frozen=True)
class Block:
    mark: str  # The HTML comment on the line above the block, if there is one.
    language: str
    text: str


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    return [Block(*found) for found in _BLOCK.findall(read(page))]


def block_with(page, phrase):
    """Return the text of the only block on a page that contains this phrase."""
    [text] = [block.text for block in blocks(page) if phrase in block.text]
    return text


def run_examples(page):
    """Run a page's examples in the current folder, and return the variables that they set."""
    variables, printed = {"__name__": "notebook"}, ""
    for block in blocks(page):
        kind, _, name = block.mark.partition(": ")
        assert kind in ("", "not run", "file", "from", "output"), f"unknown mark: {block.mark}"
        if kind == "file":
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(block.text, encoding="utf-8")
        elif kind == "from":
            assert block.text in Path(name).read_text(encoding="utf-8")
        elif kind == "output":
            assert_shows(block.text, printed)
        elif kind == "not run":
            continue
        elif block.language == "console":
            run_console(block.text)
        elif block.language == "python":
            with redirect_stdout(io.StringIO()) as output:
                exec(block.text, variables)
            printed = output.getvalue()
        elif block.language == "yaml":
            yaml.safe_load(block.text)
    return variables


def run_console(text):
    assert text.startswith("$ ")
    for step in re.split(r"^\$ ", text, flags=re.M)[1:]:
        command, shown = re.split(r"(?<!\\)\n", step, maxsplit=1)
        words = shlex.split(command.replace("\\\n", ""), comments=True)
        assert_shows(shown, run_command(words, shown))


def run_command(words, shown):
    """Run `cd`, `cat` or `mlsets`, and return what stays on the screen."""
    program, *arguments = words
    if program == "cd":
        os.chdir(*arguments)
        return ""
    if program == "cat":
        return Path(*arguments).read_text(encoding="utf-8")
    assert program == "mlsets", f"a console block cannot run {program}"
    with _without_progress_bars():
        result = cli(*arguments)
    # Exit code 1 is a failed check and 2 is bad input. A page must show the message of either.
    assert result.exit_code == 0 or shown.strip(".\n"), result.output
    return re.sub(r"(?m)^Compiling .*\n", "", result.output)


def _without_progress_bars():
    start = tqdm.__init__
    return mock.patch.object(
        tqdm, "__init__", lambda *args, **options: start(*args, **options | {"disable": True})
    )


def assert_shows(shown, printed):
    """Compare a page's output with the real one. A line of three dots stands for any lines."""
    pattern = "".join(
        r"(?:.*\n)*?" if line == "..." else re.escape(line) + r" *\n" for line in shown.splitlines()
    )
    assert re.fullmatch(pattern + "\n*", printed), (
        f"The page shows:\n{shown}\nThe output is:\n{printed}"
    )
