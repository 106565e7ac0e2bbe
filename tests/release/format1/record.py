"""Record the fixtures of a release. Run it with that release installed, and never again.

saved/     what a user of the release stored
unbroken/  the release's own results for the same runs, at more iterations and in one go
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import mlsets
from mlsets import trials

HERE = Path(__file__).parent
MORE = 260


def stop_in_the_third_setting():
    scores = trials.Task.scores

    def interrupted(task, start, count):
        if task.setting.m == 24 and start:
            raise KeyboardInterrupt
        return scores(task, start, count)

    trials.Task.scores = interrupted
    try:
        mlsets.run(HERE / "inputs/unfinished.yaml", out=HERE / "saved", jobs=1)
    except KeyboardInterrupt:
        trials.Task.scores = scores


with tempfile.TemporaryDirectory() as scratch:
    inputs = shutil.copytree(HERE / "inputs", Path(scratch) / "inputs")

    def python(*words):
        return subprocess.check_output([sys.executable, *map(str, words)], cwd=inputs)

    stop_in_the_third_setting()
    for config in sorted(inputs.glob("*.yaml")):
        run = ["-m", "mlsets", "run", config.name, "--plugin", "own.py", "--quiet", "--out"]
        python(*run, HERE / "unbroken", "--iterations", MORE)
        if config.stem != "unfinished":
            python(*run, HERE / "saved")
    python("functions.py", HERE / "saved", 150)
    python("functions.py", HERE / "unbroken", MORE)
    (HERE / "program.txt").write_bytes(python("program.py"))
for leftover in [*HERE.glob("*/.*.lock"), *HERE.glob("unbroken/*.json")]:
    leftover.unlink()
