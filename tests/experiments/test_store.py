"""Nothing is lost: real processes are stopped, killed and starved of disk."""

import errno
import json
import os
import resource
import shutil
import signal
import time
from pathlib import Path

import pytest
from conftest import ROOT, assert_stops, cli, process, refused, wait_until, write_config

import mlsets
from mlsets.experiments.engine import trials

CSV, RECORD, CHECKPOINT = (
    Path(f"results/small.{end}") for end in ("csv", "run.json", "checkpoint.json")
)


def long_config():
    return write_config(m=12, estimator="posterior")


def saved_trials():
    return json.loads(CHECKPOINT.read_text())["totals"][0]["trials"] if CHECKPOINT.exists() else 0


def assert_resumes(config, *flags):
    """A resumed run ends with the bytes of an unbroken one."""
    assert not CSV.exists()
    flags = [*flags, "--iterations", saved_trials() + 777]
    assert cli("run", config, *flags, "--resume").exit_code == 0
    assert cli("run", config, *flags, "--out", "unbroken").exit_code == 0
    assert CSV.read_bytes() == Path("unbroken/small.csv").read_bytes()
    assert sorted(path.name for path in CSV.parent.iterdir()) == [
        ".small.lock",
        CSV.name,
        RECORD.name,
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "jobs", "plugin"),
    [
        (signal.SIGINT, 1, False),
        (signal.SIGINT, 2, False),
        (signal.SIGINT, 2, True),
        (signal.SIGTERM, 2, False),
        (signal.SIGTERM, 2, True),
    ],
)
def test_a_signal_saves_and_says_how_to_go_on(start, number, jobs, plugin):
    config = write_config(rules="harmonic") if plugin else long_config()
    flags = ["--plugin", ROOT / "configs/examples/my_rules.py", "--jobs", jobs]
    run = start(config, *flags)
    wait_until(saved_trials)
    os.killpg(run.pid, number)
    assert_stops(run, number)
    assert_resumes(config, *flags)


@pytest.mark.slow
def test_killed_at_several_moments(start):
    config = long_config()
    for delay in (None, 0, 0.7):
        before, run = saved_trials(), start(config, "--resume")
        if delay is None:
            wait_until(CSV.parent.exists)
        else:
            wait_until(lambda before=before: saved_trials() > before)
            time.sleep(delay)
        run.kill()
        run.wait()
        assert saved_trials() >= before
    Path("results/.small.csv.123.part").write_text("model,m")
    refused(cli("run", config), "unfinished run", "--resume", "--out", "--force")
    assert_resumes(config)


def test_a_second_run_is_turned_away(start):
    first = start(long_config())
    wait_until(saved_trials)
    refused(cli("run", "small.yaml", "--force"), "another run is writing this")
    assert first.poll() is None


@pytest.mark.slow
def test_no_room_for_the_results():
    """The system lets the checkpoint through, and cuts off the larger CSV."""
    config = write_config(n="1..20")
    cli("run", config, "--out", "unbroken")
    limit = Path("unbroken/small.csv").stat().st_size // 2
    full = process(
        "run",
        config,
        "-q",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert full.returncode == 2
    assert "small.csv: cannot be written" in full.stderr
    assert "--resume" in full.stderr
    assert saved_trials() == 200
    assert_resumes(config)


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("working", range(5))
def test_a_disk_that_fills_at_any_write(step, working, monkeypatch):
    config, real, calls = write_config(n=[3, 4], iterations=2), getattr(os, step), []

    def failing(*args):
        calls.append(args)
        if len(calls) > working:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(*args)

    with monkeypatch.context() as patch:
        patch.setattr("mlsets.experiments.runner.CHECKPOINT_INTERVAL_SECONDS", 0)
        patch.setattr(os, step, failing)
        result = cli("run", config, "--jobs", 2)
    if len(calls) > working:
        refused(result, "No space left on device")
    assert cli("run", config, "--resume").exit_code == 0
    assert mlsets.read_results(CSV) == mlsets.run(config)


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the trials that get computed."""
    numbers, scores = [], trials.SimulationTask.run_and_score_trials

    def counting(task, first, count):
        numbers.extend(range(first, first + count))
        return scores(task, first, count)

    monkeypatch.setattr(trials.SimulationTask, "run_and_score_trials", counting)
    return numbers


def test_extending_computes_only_the_new_trials(computed):
    config = write_config(p=[0.6, 0.7], estimator="posterior")
    for flags, expected in [
        (["--iterations", 137], range(137)),
        (["--iterations", 137], range(137)),
        (["--iterations", 137, "--resume"], []),
        (["--resume"], range(137, 200)),
    ]:
        computed.clear()
        assert cli("run", config, *flags).exit_code == 0
        assert sorted(computed) == sorted([*expected] * 2)
    cli("run", config, "--out", "unbroken")
    assert CSV.read_bytes() == Path("unbroken/small.csv").read_bytes()


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"p": 0.7}, "p was 0.6 and is now 0.7"),
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"k": 2}, "k was unset and is now 2"),
        ({"rules": "optimal"}, "rules was"),
        ({"estimator": "posterior"}, "estimator was hits"),
        ({"iterations": 100}, "200 are done"),
    ],
)
def test_resume_names_what_differs(change, phrase):
    cli("run", write_config())
    before = CSV.read_bytes()
    refused(cli("run", write_config(**change), "--resume"), phrase)
    assert CSV.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "phrase"),
    [
        (lambda text: text[:-50], "damaged file: it is truncated"),
        (lambda text: "[]", "damaged file: it is not a run record"),
        (lambda text: text.replace('"inputs"', '"inpots"'), "its part inputs is missing"),
        (lambda text: text.replace('"totals"', '"titals"'), "checksum of its totals"),
        (lambda text: text.replace('"trials": 200', '"trials": 199'), "checksum"),
        (lambda text: text.replace('"format": 1', '"format": 3'), "from a newer mlsets"),
    ],
)
def test_a_record_that_cannot_be_used(damage, phrase):
    cli("run", write_config())
    RECORD.write_text(damage(RECORD.read_text()))
    refused(cli("run", "small.yaml", "--resume"), RECORD.name, phrase)


@pytest.mark.parametrize("change", [{"n": [7]}, {"seed": 3}])
def test_a_damaged_config_does_not_pass_for_another_setting(change):
    cli("run", write_config())
    record = json.loads(RECORD.read_text())
    RECORD.write_text(json.dumps(record | {"config": record["config"] | change}))
    refused(cli("run", write_config(**change), "--resume"), "checksum of its config is wrong")


def test_an_old_record_has_no_such_checksum_but_its_totals_must_fit():
    cli("run", write_config())
    record = json.loads(RECORD.read_text())
    del record["config_checksum"]
    RECORD.write_text(json.dumps(record | {"config": record["config"] | {"m": [6]}}))
    refused(cli("run", write_config(m=6), "--resume"), "its totals do not match its config")
    RECORD.write_text(json.dumps(record))
    assert cli("run", write_config(), "--resume", "--iterations", 300).exit_code == 0


def test_a_run_whose_switch_was_saved_as_yes_goes_on():
    """Version 0.4 passed that word on as a text, which is true. So was `no`, wrongly."""

    @mlsets.rule
    def mine(votes, flip=False):
        return -votes.net if flip else votes.net

    def resumed(word):
        config = write_config(rules="mine", flip=word)
        mlsets.run(config, plugins=[mine], out="results", jobs=1, force=True)
        record = json.loads(RECORD.read_text())
        del record["config_checksum"]
        RECORD.write_text(json.dumps(record | {"config": record["config"] | {"flip": [word]}}))
        return mlsets.run(config, plugins=[mine], out="results", jobs=1, resume=True)

    assert resumed("yes")[0].parameters == {"flip": True}
    with pytest.raises(mlsets.InputError, match="flip was no and is now False"):
        resumed("no")


def test_the_committed_results_can_be_extended():
    shutil.copytree(ROOT / "results", "results")
    config = ROOT / "configs/fig4.yaml"
    assert mlsets.run(config, out="results", resume=True, iterations=10_050) == mlsets.run(
        config, iterations=10_050
    )


def test_costlier_work_is_replaced_only_by_force():
    cli("run", write_config())
    refused(
        cli("run", "small.yaml", "--iterations", 199),
        "200 iterations",
        "--resume",
        "--out",
        "--force",
    )
    assert cli("run", "small.yaml", "--iterations", 199, "--force").exit_code == 0
    assert mlsets.read_results(CSV)[0].iterations == 199


def test_someone_elses_file_is_not_overwritten():
    Path("small.csv").write_text("winner,loser\na,b\n")
    refused(cli("run", write_config(), "--out", "."), "would overwrite", "--force")
    assert Path("small.csv").read_text() == "winner,loser\na,b\n"


def test_an_unwritable_folder_is_found_first(computed, monkeypatch):
    refused(
        cli("run", write_config(), "--out", "small.yaml"),
        "part of its path is a file, not a folder",
    )
    refused(cli("run", "small.yaml", "--out", "small.yaml/sub"), "cannot be written")
    CSV.mkdir(parents=True)
    refused(cli("run", "small.yaml", "--force"), "a folder has that name")

    def denied(**_):  # Permissions do not stop root, so they are played here.
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("tempfile.TemporaryFile", denied)
    refused(
        cli("run", "small.yaml", "--out", "locked"), "locked: cannot be written: Permission denied"
    )
    assert not computed


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(number, monkeypatch):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    cli("run", write_config())
    monkeypatch.setattr("fcntl.flock", flock)
    with pytest.warns(UserWarning, match="file system has no locks"):
        assert cli("run", "small.yaml", "--resume", "--iterations", 300).exit_code == 0
    assert mlsets.read_results(CSV)[0].iterations == 300
