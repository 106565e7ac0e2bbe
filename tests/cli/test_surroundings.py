"""Commands work in whatever they inherit, and exit with 1 only for a failed check."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import COMMAND, ROOT, SMALL, process, write_config

RULE = "import mlsets\n@mlsets.rule\ndef mine(votes):\n    return votes.net"
RUN = ["run", "small.yaml", "--plugin", "mine.py", "--jobs", "2"]
NOT_INSTALLED = os.environ | {"MPLBACKEND": "not_installed"}


@pytest.fixture(autouse=True)
def _a_run_with_worker_processes(_own_folder):
    Path("mine.py").write_text(RULE)
    write_config(rules="mine")


def python(program, **options):
    return subprocess.run([sys.executable, "-c", program], capture_output=True, **options)


def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    return os.fdopen(writer)


@pytest.mark.slow
def test_a_plotting_backend_that_is_not_installed():
    done = process("plot", ROOT / "results/fig4.csv", "--out", ".", env=NOT_INSTALLED)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
@pytest.mark.needs_pref_voting
def test_such_a_backend_does_not_stop_the_import_of_pref_voting():
    assert process("list", "pref_voting", env=NOT_INSTALLED).returncode == 0


@pytest.mark.slow
def test_one_that_is_installed_stays_the_users():
    program = "import mlsets; mlsets.plot; import matplotlib; print(matplotlib.get_backend())"
    assert python(program, env=os.environ | {"MPLBACKEND": "svg"}).stdout == b"svg\n"


@pytest.mark.slow
@pytest.mark.parametrize("redirection", ["2>&-", "<&- >&- 2>&-"])
def test_a_run_with_closed_streams(redirection):
    assert subprocess.call(["sh", "-c", f'"$@" {redirection}', "sh", *COMMAND, *RUN]) == 0
    assert Path("results/small.csv").exists()


@pytest.mark.slow
def test_a_run_whose_progress_nobody_reads():
    with closed_pipe() as pipe:
        assert subprocess.call([*COMMAND, *RUN], stderr=pipe) == 0


@pytest.mark.slow
@pytest.mark.parametrize("losing", ["sys.stderr = None", "sys.stderr.close()"])
def test_a_program_without_stderr(losing):
    call = f"mlsets.run({SMALL | {'rules': 'mine'}}, plugins='mine.py', jobs=2, progress=True)"
    assert python(f"import sys, mlsets; {losing}; print(len({call}))").stdout == b"4\n"


@pytest.mark.parametrize("words", [["--help"], ["list"]])
def test_a_reader_that_has_gone_is_no_failed_check(words):
    with closed_pipe() as pipe:
        done = subprocess.run([*COMMAND, *words], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(("error", "code"), [("ZeroDivisionError", 3), ("MemoryError", 2)])
def test_a_crash_is_no_failed_check(error, code):
    program = (
        f"import mlsets, mlsets.cli\ndef check(*_, **__): raise {error}\n"
        "mlsets.check = check\nmlsets.cli.main(['check', 'a.csv', 'b.csv'])"
    )
    assert python(program).returncode == code
