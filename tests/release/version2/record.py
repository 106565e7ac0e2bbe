"""Record the fixtures of version 0.2. Run it with that release installed, and never again.

saved/     what a user of the release stored
unbroken/  the release's own results for the same runs, at more iterations and in one go
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent.absolute()
MORE = 70

with tempfile.TemporaryDirectory() as scratch:
    inputs = shutil.copytree(HERE / "inputs", Path(scratch) / "inputs")
    run = [sys.executable, "-m", "mlsets", "run", "simulated.yaml", "real.yaml", "--quiet", "--out"]
    subprocess.check_call([*run, HERE / "saved"], cwd=inputs)
    subprocess.check_call([*run, HERE / "unbroken", "--iterations", str(MORE)], cwd=inputs)
    printed = subprocess.check_output([sys.executable, "program.py"], cwd=inputs)
    (HERE / "program.txt").write_bytes(printed)
for leftover in [*HERE.glob("*/.*.lock"), *HERE.glob("unbroken/*.json")]:
    leftover.unlink()
