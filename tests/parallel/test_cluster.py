"""A real Dask scheduler and real workers, all on 127.0.0.1."""

import json
import os
import signal
import socket
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from conftest import ROOT, SAVING_OFTEN, SMALL, cli, refused, wait_until, write_config
from distributed import Client
from joblib import delayed

import mlsets
from mlsets import InputError
from mlsets.parallel import cluster

# Leaves a trace of the process it ran in, and waits while the file `hold` exists. That wait is
# reported after half a second, and not after five.
PLUGIN = """
import os, pathlib, time, mlsets
from unittest import mock
HERE = pathlib.Path({here!r})

@mlsets.rule
def traced(votes):
    (HERE / f"{{os.getpid()}}.pid").touch()
    if (HERE / "hold").exists():
        with mock.patch("mlsets.experiments.engine.stopwatch.SLOW_TRIAL_WARNING_SECONDS", 0.5):
            while (HERE / "hold").exists():
                (HERE / f"{{os.getpid()}}.held").touch()
                time.sleep(0.05)
    time.sleep((HERE / "slow").exists() * 0.01)
    return votes.net
"""
CHECKPOINT = Path("results/small.checkpoint.json")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes, self.live = folder, [], []
        self.scheduler = self.dask("scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = folder / "address.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def spawn(self, *command, **options):
        self.processes.append(subprocess.Popen(command, **options))
        return self.processes[-1]

    def dask(self, *args, env=None):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return self.spawn(
            sys.executable,
            "-m",
            "dask",
            *args,
            *local,
            cwd=self.folder,
            stderr=subprocess.DEVNULL,
            env=env,
        )

    def workers(self, count):
        """The workers, once there are just so many."""
        self.live = [worker for worker in self.live if worker.poll() is None]
        while len(self.live) > count:
            self.live.pop().kill()
        while len(self.live) < count:
            self.live.append(self.dask("worker", self.address, "--nthreads", "1", "--no-nanny"))
        with Client(self.address) as client:
            wait_until(lambda: len(client.nthreads()) == count)
        return self.live

    def stop(self, spared=()):
        for each in self.processes:
            if each not in spared:
                each.kill()
                each.communicate()
        self.processes = list(spared)

    def run(self, *flags):
        command = [
            *SAVING_OFTEN,
            "run",
            "small.yaml",
            "--plugin",
            "traced.py",
            "--scheduler",
            self.address,
        ]
        return self.spawn(
            *command, *flags, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
        )


@pytest.fixture(autouse=True)
def _a_traced_run(_own_folder, tmp_path):
    Path("traced.py").write_text(PLUGIN.format(here=str(tmp_path)))
    write_config(rules=["traced", "optimal", "kemeny"], estimator="posterior", iterations=3000)


@pytest.fixture(scope="module")
def _shared(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.stop()


@pytest.fixture
def dask(_shared):
    """One cluster for all the tests that leave its scheduler alive, as it is slow to start."""
    yield _shared
    for name in ("hold", "slow"):
        Path(name).unlink(missing_ok=True)
    _shared.stop(spared=[_shared.scheduler, *_shared.live])


@pytest.fixture
def own_dask(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.stop()


def traces(kind):
    return {int(path.stem) for path in Path().glob(f"*.{kind}")}


def assert_local_bytes():
    assert (
        cli("run", "small.yaml", "--plugin", "traced.py", "--out", "local", "--jobs", 1).exit_code
        == 0
    )
    assert Path("results/small.csv").read_bytes() == Path("local/small.csv").read_bytes()


@pytest.mark.slow
def test_a_worker_is_killed_in_the_middle_of_a_batch(dask):
    victim, survivor = dask.workers(2)
    Path("slow").touch()
    run = dask.run()
    wait_until(lambda: CHECKPOINT.exists() and traces("pid") == {victim.pid, survivor.pid})
    Path("hold").touch()
    wait_until(lambda: traces("held"))
    victim = victim if victim.pid in traces("held") else survivor
    victim.kill()
    victim.wait()
    os.remove("hold")
    os.remove("slow")
    _, progress = run.communicate(timeout=200)
    assert run.returncode == 0, progress
    assert "3000/3000" in progress
    assert_local_bytes()


@pytest.mark.slow
def test_no_worker_and_then_one_interrupted_resumed_and_losing_the_scheduler(own_dask, monkeypatch):
    dask = own_dask
    with monkeypatch.context() as patch:
        patch.setattr(cluster, "FIRST_WORKER_TIMEOUT_SECONDS", 0.5)
        refused(
            cli("run", write_config("b.yaml"), "--scheduler", dask.address), "has had no worker"
        )
    [worker] = dask.workers(1)
    Path("slow").touch()
    run = dask.run("--quiet")
    wait_until(CHECKPOINT.exists)
    run.send_signal(signal.SIGINT)
    assert run.communicate(timeout=60)[1].startswith("\nStopped.")
    assert run.returncode == 130

    before, run = CHECKPOINT.read_bytes(), dask.run("--quiet", "--resume")
    wait_until(lambda: CHECKPOINT.read_bytes() != before)
    with cluster.connect_to_dask_cluster(dask.address, None) as between_rounds:
        assert between_rounds.run([delayed(abs)(-1)]) == [1]
        dask.scheduler.kill()
        dask.scheduler.wait()
        for _ in range(3):
            with pytest.raises(InputError, match="--resume"):
                between_rounds.run([delayed(abs)(-1)])
    _, errors = run.communicate(timeout=200)
    assert run.returncode == 2
    assert "--resume" in errors
    assert "Traceback" not in errors
    assert traces("pid") == {worker.pid}

    os.remove("slow")
    assert cli("run", "small.yaml", "--plugin", "traced.py", "--resume", "--jobs", 1).exit_code == 0
    assert_local_bytes()


@pytest.mark.slow
@pytest.mark.needs_pref_voting
def test_sweeps_parameters_and_library_rules_travel(dask):
    Path("traced.py").write_text((ROOT / "configs/examples/my_rules.py").read_text())
    rules = ["veto_by_turns", "pref_voting.bracket_voting", "pref_voting.mlrcb"]
    common = {"rules": rules, "k": 2, "iterations": 40}
    write_config(model=["mallows", "thurstone"], spammers=[0, 0.3], **common)
    write_config("own.yaml", model="shared_bias", bias=[0, 1], **common)
    dask.workers(1)
    for out, flags in (("far", ["--scheduler", dask.address]), ("near", [])):
        result = cli("run", "small.yaml", "own.yaml", "--plugin=traced.py", "--out", out, *flags)
        assert result.exit_code == 0, result.output
    for name in ("small.csv", "own.csv"):
        assert Path("far", name).read_bytes() == Path("near", name).read_bytes()


OWN_GENERATOR = """
import numpy as np, mlsets
gen = np.random.default_rng(7)

@mlsets.model
def mine(m, n, p, rng):
    return np.argsort(np.arange(m) + gen.normal(scale=4, size=(n, m)))
"""
# Deletes its helper, which the workers must then do without.
WITH_A_HELPER = """
import os, mlsets
import helpers
os.remove(helpers.__file__)

@mlsets.rule
def mine(votes):
    return helpers.score(votes)
"""


@pytest.mark.slow
def test_plugins_with_a_state_or_a_helper(dask):
    [worker] = dask.workers(1)
    Path("traced.py").write_text(OWN_GENERATOR)
    write_config(model="mine", rules="plurality", iterations=2000)
    with pytest.warns(UserWarning, match="the model mine has random numbers"):
        assert cli("run", "small.yaml", "--plugin=traced.py", "--scheduler", dask.address).stdout
        assert_local_bytes()

    Path("traced.py").write_text(WITH_A_HELPER)
    trace = f"open({str(Path.cwd())!r} + f'/{{os.getpid()}}.pid', 'w').close()"
    for sign, is_borda in (("+", True), ("-", False)):
        Path("helpers.py").write_text(
            f"import os\ndef score(votes):\n    {trace}\n    return {sign}votes.net"
        )
        with warnings.catch_warnings(action="error", category=UserWarning):
            config = SMALL | {"rules": "borda, mine"}
            rows = mlsets.run(config, plugins="traced.py", scheduler=dask.address)
        assert (rows[-1].diff == 0) == is_borda
    assert worker.pid in traces("pid")


@pytest.mark.slow
def test_a_batch_that_is_stuck_on_a_worker_is_named(dask):
    dask.workers(1)
    Path("hold").touch()
    run = dask.run("--quiet")
    assert "a trial is taking over 5 s, mostly in the rule traced." in run.stderr.readline()


def test_a_cluster_that_cannot_do_the_work(dask, monkeypatch):
    flags = ["--scheduler", dask.address]
    dask.workers(1)
    Path("bad.py").write_text("import mlsets\n@mlsets.rule\ndef bad(votes):\n    return 1 / 0")
    refused(cli("run", write_config(rules="bad"), "--plugin", "bad.py", *flags), "bad.py, line 4")
    Path("bad.py").write_text(
        "import mlsets, threading\nLOCK = threading.Lock()\n@mlsets.rule\ndef bad(v):\n    LOCK"
    )
    refused(cli("run", "small.yaml", "--plugin", "bad.py", *flags), "cannot pickle '_thread.lock'")
    # A module that only this machine has: Dask cannot even unpack the batch.
    Path("lib").mkdir()
    Path("lib/only_here.py").write_text("def score(votes):\n    return votes.net")
    Path("bad.py").write_text(
        "import mlsets, only_here\n@mlsets.rule\ndef bad(v):\n    return only_here.score(v)"
    )
    monkeypatch.syspath_prepend(Path("lib").absolute())
    refused(cli("run", "small.yaml", "--plugin", "bad.py", *flags), "the cluster lost a batch")


@pytest.mark.slow
def test_a_worker_that_joins_late_with_another_version(dask):
    dask.workers(1)
    Path("slow").touch()
    run = dask.run("--quiet", "--iterations", "1e9")
    wait_until(CHECKPOINT.exists)
    Path("old/mlsets-0.0.1.dist-info").mkdir(parents=True)
    Path("old/mlsets-0.0.1.dist-info/METADATA").write_text("Name: mlsets\nVersion: 0.0.1\n")
    env = os.environ | {"PYTHONPATH": str(Path("old").absolute())}
    late = dask.dask("worker", dask.address, "--nthreads", "1", "--no-nanny", env=env)
    wait_until(lambda: run.poll() is not None or late.pid in traces("pid"))
    assert late.pid not in traces("pid")
    assert run.returncode == 2
    assert "has mlsets 0.0.1" in run.stderr.read()


@pytest.mark.slow
def test_an_unreachable_scheduler():
    with socket.socket() as taken:  # Bound but not listening, so nobody else can be there.
        taken.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        refused(cli("run", write_config(), "--scheduler", address), f"cannot reach {address}")


def test_mistakes_found_before_connecting(monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    for flags, phrase in [
        (["127.0.0.1"], "not an address"),
        (["tcp://127.0.0.1:99999"], "not an address"),
        (["tcp://127.0.0.1:1", "--jobs", 2], "--jobs is for this machine"),
        (["tcp://127.0.0.1:1"], "extra `cluster`"),
    ]:
        refused(cli("run", write_config(), "--scheduler", *flags), phrase)
