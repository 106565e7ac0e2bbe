"""Record the fixtures of format 2. Run it with the release that brought it, and never again."""

import os
from contextlib import suppress
from pathlib import Path

from mlsets.experiments.trials import Task

import mlsets

MORE = 30

os.chdir(Path(__file__).parent / "inputs")
for config in sorted(Path().glob("*.yaml")):
    mlsets.run(config, plugins=["own.py"], jobs=1, out="../saved")
    mlsets.run(config, plugins=["own.py"], jobs=1, out="../unbroken", iterations=MORE)
for record in Path("../unbroken").glob("*.json"):
    record.unlink()

scores = Task.scores


def stop_halfway(task, start, count):
    if task.setting.model == "plackett_luce" and start:
        raise KeyboardInterrupt
    return scores(task, start, count)


Task.scores = stop_halfway
with suppress(KeyboardInterrupt):
    mlsets.run("noise.yaml", jobs=1, out="../unfinished")
