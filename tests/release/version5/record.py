"""Record the fixtures of version 0.5. Run it with that release installed, and never again.

saved/       what a user of the release stored; study, no_p, bundles and others have format 4
unbroken/    the release's own results for the same runs, at more iterations, in one go
unfinished/  a checkpoint of format 2, in which a new rule has had fewer trials than the others
"""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import mlsets
from mlsets.experiments.engine.trials import Task

HERE = Path(__file__).parent.absolute()
MORE = 90
OPTIONS = {"load_plugins": True, "jobs": 1}
scores = Task.scores


def stop_after_one_batch(task, start, count):
    if start:
        raise KeyboardInterrupt
    return scores(task, start, count)


with tempfile.TemporaryDirectory() as scratch:
    os.chdir(shutil.copytree(HERE / "inputs", Path(scratch) / "inputs"))
    for config in sorted(Path().glob("*.yaml")):
        mlsets.run(config, out=HERE / "saved", **OPTIONS)
        mlsets.run(config, out=HERE / "unbroken", iterations=MORE, **OPTIONS)
    (HERE / "program.txt").write_bytes(subprocess.check_output([sys.executable, "program.py"]))

    config = Path("files.yaml")
    with_both_rules = config.read_text()
    config.write_text(with_both_rules.replace(", kemeny", ""))
    mlsets.run(config, out=HERE / "unfinished", **OPTIONS)
    config.write_text(with_both_rules)
    Task.scores = stop_after_one_batch
    with suppress(KeyboardInterrupt):
        mlsets.run(config, out=HERE / "unfinished", resume=True, **OPTIONS)
for leftover in [*HERE.glob("*/.*.lock"), *HERE.glob("unbroken/*.json")]:
    leftover.unlink()
