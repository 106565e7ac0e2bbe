"""A run that any release saved can gain a rule and a point, and keeps what it has."""

import json
import shutil
from pathlib import Path

import pytest
from conftest import cli

from mlsets.experiments.engine.trials import SimulationTask

HERE = Path(__file__).parent
LEFT_OUT = (
    "short_ballots",  # Its results were corrected.
    "near_one",  # Its sums had lost digits, so its trials are run again.
    *("bundles", "few_errors"),  # No other rule takes such a large m.
    "files.checkpoint",  # Its rules have had different numbers of trials.
)
# The finished runs and the checkpoints that need no plugin.
RECORDS = [
    path
    for path in sorted(HERE.glob("*/*/*.json"))
    if path.parent.name in ("saved", "unfinished")
    and not json.loads(path.read_text())["inputs"].keys() - {"the file of votes"}
    and not path.name.startswith(LEFT_OUT)
]


@pytest.mark.slow
@pytest.mark.parametrize("path", RECORDS, ids=lambda path: str(path.relative_to(HERE)))
def test_a_rule_and_a_point_are_added(path, monkeypatch):
    shutil.copytree(path.parents[1] / "inputs", ".", dirs_exist_ok=True)
    Path("results").mkdir()
    shutil.copy(path, "results")
    record, name = json.loads(path.read_text()), path.name.partition(".")[0]
    saved, done = record["config"], sum(each["trials"] for each in record["totals"])
    new = next(rule for rule in ("nanson", "copeland") if rule not in saved["rules"])
    config = saved | {"rules": [new, *saved["rules"]], "n": [2, *saved["n"]]}
    Path(f"{name}.yaml").write_text(json.dumps(config))
    old = next((rule for rule in saved["rules"] if rule != saved["baseline"]), None)
    trials, picks = [], SimulationTask.apply_rule

    def noting(task, rule, votes, question):
        trials.append(len(votes.net) * (rule == old))
        return picks(task, rule, votes, question)

    monkeypatch.setattr(SimulationTask, "apply_rule", noting)
    result = cli("run", f"{name}.yaml", "--resume", "-j1")
    assert result.exit_code == 0, result.output
    resumed = sum(trials)
    cli("run", f"{name}.yaml", "--out", "fresh", "-j1")
    assert old is None or sum(trials) - resumed == resumed + done
    assert Path(f"results/{name}.csv").read_bytes() == Path(f"fresh/{name}.csv").read_bytes()
