"""Record the fixtures of version 0.4. Run it with that release installed, and never again.

saved/       what a user of the release stored; the CSVs are of format 3, but for two
unbroken/    the release's own results for the same runs, at more iterations, in one go
unfinished/  the checkpoint of a run that was stopped inside a setting
"""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from mlsets.experiments.trials import Task

import mlsets

HERE = Path(__file__).parent.absolute()
MORE = 90
scores = Task.scores


def stop_halfway(task, start, count):
    if task.setting.p == 0.5 and start:
        raise KeyboardInterrupt
    return scores(task, start, count)


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(shutil.copytree(HERE / "inputs", Path(scratch) / "inputs"))
    for config in sorted(Path().glob("*.yaml")):
        mlsets.run(config, plugins=["own.py"], jobs=1, out=HERE / "saved")
        mlsets.run(config, plugins=["own.py"], jobs=1, out=HERE / "unbroken", iterations=MORE)
    (HERE / "program.txt").write_bytes(subprocess.check_output([sys.executable, "program.py"]))
    Task.scores = stop_halfway
    with suppress(KeyboardInterrupt):
        mlsets.run("condorcet.yaml", jobs=1, out=HERE / "unfinished")
for leftover in [*HERE.glob("*/.*.lock"), *HERE.glob("unbroken/*.json")]:
    leftover.unlink()
