"""The answer where people want it: in a spreadsheet, a notebook or a terminal."""

import csv
import io
import json
import os
import pty
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from conftest import COMMAND, ROOT, cli, refused, wait_until
from helpers import written
from jupyter_client.manager import KernelManager
from threadpoolctl import threadpool_info, threadpool_limits

import mlsets
from mlsets import progress
from mlsets.solvers.bradley_terry import strengths
from mlsets.text.spreadsheet_escaping import unescape_alternative_name

PAIRS = [("a", "b"), ("b", "c"), ("a", "c")]


def table(path="t.csv"):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_table_has_every_alternative():
    file = written("winner,loser", [(f"n{i}", f"n{i + 1}") for i in range(39)] * 3)
    result = cli("select", file, "-k", 2, "--json", "--out", "new/t.csv")
    found, rows = json.loads(result.stdout), {row["name"]: row for row in table("new/t.csv")}
    assert result.stderr == "Wrote new/t.csv\n"
    assert len(rows) == 40
    for alternative in found["alternatives"]:
        row = rows[alternative.pop("name")]
        assert {key: float(row[key]) for key in alternative} == pytest.approx(alternative, abs=1e-6)
    picks = {name: row["pick"] for name, row in rows.items() if row["pick"]}
    assert picks == dict(zip(found["selected"], "12", strict=True))


def test_the_table_is_safe_in_a_spreadsheet():
    names = ["=1+1", "@cmd", "-2", "007", "3/4", 'a,"b"', "x;=y", "Zoë", "line\rbreak"]
    mlsets.select([names], 1, p=0.7, out="t.csv")
    cells = [row["name"] for row in table()]
    assert cells[:5] == ["'=1+1", "'@cmd", "'-2", "'007", "'3/4"]
    assert list(map(unescape_alternative_name, cells)) == names
    assert Path("t.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert {row["strength"] for row in table()} == {""}


def test_only_an_earlier_table_is_written_over():
    file = written("winner,loser", PAIRS)
    before = Path(file).read_text()
    for k in (1, 2):
        assert cli("select", file, "-k", k, "--out", "t.csv").exit_code == 0
    assert [row["pick"] for row in table()] == ["1", "2", ""]
    for out in (file, "."):
        refused(cli("select", file, "-k", 1, "--out", out), "not overwritten")
    refused(cli("select", file, "-k", 1, "--out", "t.xlsx"), "ends in .csv")
    refused(cli("select", file, "-k", 1, "--out", f"{file}/t.csv"), "t.csv")
    assert Path(file).read_text() == before


@pytest.mark.parametrize(
    ("probability", "error", "shown"),
    [
        (1, 0.0001, ">0.999"),
        (0.9996, 0.004, ">0.996"),
        (0.9994, 0.0002, "0.999 +/- 0.001"),
        (0, 0.002, "<0.002"),
    ],
)
def test_an_estimate_is_never_shown_as_certain(probability, error, shown):
    found = replace(mlsets.select(PAIRS, 1), probability=probability, error=error)
    assert f"Probability that it includes the best: {shown}" in str(found).splitlines()


@pytest.mark.slow
def test_a_notebook_shows_the_reports(monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(Path.cwd()))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    manager = KernelManager()
    manager.start_kernel()
    client, messages = manager.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        for cell in ("import mlsets", f"mlsets.select({PAIRS}, 1)", f"mlsets.ask({PAIRS}, 1, 2)"):
            client.execute_interactive(cell, output_hook=messages.append, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    shown = [each["content"]["data"] for each in messages if each["msg_type"] == "execute_result"]
    reports = mlsets.select(PAIRS, 1), mlsets.ask(PAIRS, 1, 2)
    assert shown == [{"text/plain": str(report)} for report in reports]


@pytest.mark.slow
def test_ask_sends_no_escape_codes_to_a_terminal_and_keeps_them_in_a_pipe():
    name = "a\x1b[2Jb"
    words = [*COMMAND, "ask", written("winner,loser", [(name, "c")]), "-k1", "-n1"]
    screen, terminal = pty.openpty()
    subprocess.run(words, stdout=terminal, stderr=terminal, check=True)
    shown = b""
    while b"4 more" not in shown:
        shown += os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)
    assert b"\x1b" not in shown
    assert shown.count(rb"a\x1b[2Jb") >= 2
    assert name in subprocess.run(words, capture_output=True, text=True).stdout


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("stream", [io.StringIO, Terminal])
def test_long_work_says_where_it_is(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    with progress.showing_progress():
        progress.set_progress_stage("Quick work")
    assert sys.stderr.getvalue() == ""

    for name in ("INITIAL_DELAY_SECONDS", "TERMINAL_UPDATE_SECONDS", "LOG_UPDATE_SECONDS"):
        monkeypatch.setattr(progress, name, 0.01)
    with progress.showing_progress():
        for i in progress.iterate_with_progress("Slow work", [1, 2]):
            wait_until(lambda i=i: f"Slow work, {i} of 2 (" in sys.stderr.getvalue())
    assert ("\r" in sys.stderr.getvalue()) == (stream is Terminal)


@pytest.mark.parametrize("command", [["select"], ["ask", "-n1"]])
def test_both_commands_show_progress_on_stderr(command, monkeypatch):
    solve = strengths._newton_step

    def slow(*args):
        wait_until(lambda: b"Fitting the strengths" in sys.stderr.buffer.getvalue())
        return solve(*args)

    monkeypatch.setattr(strengths, "_newton_step", slow)
    for name in ("INITIAL_DELAY_SECONDS", "LOG_UPDATE_SECONDS"):
        monkeypatch.setattr(progress, name, 0.01)
    result = cli(*command, written("winner,loser", PAIRS), "-k1", "--json")
    assert "Fitting the strengths, 1 of 11" in result.stderr
    assert json.loads(result.stdout)["selected"] == ["a"]


def test_small_problems_use_one_thread_and_leave_the_setting_as_it_was(monkeypatch):
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    mlsets.ask(PAIRS, 1, 1)  # Loads all the libraries.
    fit, seen = strengths.fit, set()
    monkeypatch.setattr(strengths, "fit", lambda wins: seen.update(threads()) or fit(wins))
    with threadpool_limits(2, "blas"):
        before = threads()
        assert mlsets.select(PAIRS, 1).selected == mlsets.ask(PAIRS, 1, 1).selected
        assert (seen, threads()) == ({1}, before)
        with ThreadPoolExecutor(3) as pool:
            assert len(list(pool.map(mlsets.select, [PAIRS] * 6, [1] * 6))) == 6
        assert threads() == before
