"""Record the fixtures of version 0.3. Run it with that release installed, and never again.

saved/     what a user of the release stored, on two cores
unbroken/  the release's own results for the same runs, at more iterations, in one go on one core
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent.absolute()
MORE = {"own_generator": 600}

with tempfile.TemporaryDirectory() as scratch:
    inputs = shutil.copytree(HERE / "inputs", Path(scratch) / "inputs")
    for config in sorted(inputs.glob("*.yaml")):
        run = [sys.executable, "-m", "mlsets", "run", config.name, "--plugin", "own.py", "--quiet"]
        more = ["--iterations", str(MORE.get(config.stem, 70))]
        subprocess.check_call([*run, "--out", HERE / "saved", "--jobs", "2"], cwd=inputs)
        subprocess.check_call([*run, "--out", HERE / "unbroken", "--jobs", "1", *more], cwd=inputs)
    printed = subprocess.check_output([sys.executable, "program.py"], cwd=inputs)
    (HERE / "program.txt").write_bytes(printed)
for leftover in [*HERE.glob("*/.*.lock"), *HERE.glob("unbroken/*.json")]:
    leftover.unlink()
