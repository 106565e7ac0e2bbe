"""The command line, as a newcomer meets it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT, cli, process, refused, write_config

import mlsets
from mlsets import catalog
from mlsets.config import load_config
from mlsets.voting.rules import rules_from_paper


def test_init_run_plot_check():
    assert cli("init", "configs").exit_code == 0
    ran = cli("run", "configs/fig1.yaml", "configs/fig4.yaml", "--iterations", "300")
    assert ran.exit_code == 0
    assert "300/300" in ran.stderr
    assert "k  optimal   borda  kemeny" in ran.stdout
    header = "model,m,n,p,objective,rule,k,iterations,accuracy,ci_low,ci_high,"
    assert Path("results/fig1.csv").read_text().startswith(header)
    Path("results/fig1.run.json").unlink()
    assert cli("plot", "results/fig1.csv").exit_code == 0
    assert Path("results/fig1.png").read_bytes().startswith(b"\x89PNG")
    assert cli("check", "results/fig1.csv", ROOT / "results/fig1.csv").exit_code == 0
    assert cli("check", "results/fig1.csv", "results/fig4.csv").exit_code == 1
    missing = cli("run", "nowhere.yaml")
    assert missing.exit_code == 2
    assert missing.stderr.startswith("Error: nowhere.yaml: cannot be read")


@pytest.mark.slow
@pytest.mark.parametrize("args", [["--help"], ["run", "--help"], ["--version"], ["list"]])
def test_help_loads_nothing_heavy(args):
    command = [sys.executable, "-X", "importtime", "-m", "mlsets", *args]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imported
    assert not [name for name in ("numba", "matplotlib", "scipy") if name in imported]


@pytest.mark.slow
def test_the_wait_for_the_compiler_is_explained_once(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    config = write_config(model="noisy_comparisons", rules="borda")
    assert [process("run", config, env=env).stderr.count("Compiling") for _ in range(2)] == [1, 0]


def test_a_failure_of_the_system_is_a_message(monkeypatch):
    monkeypatch.setattr(rules_from_paper, "kemeny", lambda *_: open("no/such/cache"))  # noqa: SIM115
    refused(cli("run", write_config()), "Error: [Errno 2]", "no/such/cache")


def test_quiet_prints_nothing():
    result = cli("run", write_config(), "--quiet", "--out", "a/b", "--seed", "3", "--jobs", "1")
    assert (result.exit_code, result.output) == (0, "")
    assert mlsets.read_results("a/b/small.csv") == mlsets.run("small.yaml", seed=3)


def test_list_and_version():
    listed = cli("list").stdout
    assert all(
        name in listed
        for name in catalog.index_by_name_and_alias(
            catalog.MODELS + catalog.RULES + catalog.OBJECTIVES
        )
    )
    assert "two neighbours in the true order" in " ".join(listed.split())
    assert cli("--version").stdout == f"mlsets {mlsets.__version__}\n"


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (["--jobs", "0"], "jobs must be between 1"),
        (["--iterations", "0"], "iterations must be between 1"),
        (["--seed", "-1"], "seed must be between 0"),
    ],
)
def test_bad_flags(flags, phrase):
    refused(cli("run", write_config(), *flags), phrase)


def test_all_configs_are_checked_before_any_runs():
    refused(cli("run", write_config(), write_config("bad.yaml", p=2)), "bad.yaml, line 4")
    refused(cli("run", "small.yaml", write_config("small.yml")), "also writes")
    assert not list(Path().rglob("*.csv"))


def test_init_keeps_changed_files():
    assert cli("init", "here").exit_code == cli("init", "here").exit_code == 0
    Path("here/fig2.yaml").write_text("mine")
    refused(cli("init", "here"), "fig2.yaml", "--force")
    assert Path("here/fig2.yaml").read_text() == "mine"
    assert cli("init", "here", "--force").exit_code == 0
    assert Path("here/fig2.yaml").read_bytes() == (ROOT / "configs/fig2.yaml").read_bytes()
    refused(cli("init", "here/fig1.yaml"), "cannot be written")


@pytest.mark.parametrize(
    ("number", "setting"),
    [
        (1, ("noisy_orders", None, 10, 10, 0.55, 1)),
        (2, ("noisy_orders", None, 20, 100, 0.505, 1)),
        (3, ("noisy_orders", None, 10, 10, 0.6, 1)),
        (4, ("noisy_comparisons", None, 10, 10, 0.55, 1)),
        (5, ("noisy_orders", None, 10, 10, 0.55, 2)),
        (6, ("noisy_orders", None, 10, 10, 0.55, 3)),
    ],
)
def test_the_figures_have_the_papers_captions(number, setting):
    config = load_config(ROOT / f"configs/fig{number}.yaml")
    rows = mlsets.read_results(ROOT / f"results/fig{number}.csv")
    assert {(r.model, r.length, r.m, r.n, r.p, r.objective) for r in rows} == {setting}
    assert {(row.iterations, row.estimator) for row in rows} == {(10_000, "hits")}
    assert {row.rule for row in rows} == set(config.rules)
