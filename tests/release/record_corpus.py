"""Print which tables of the corpus a release reads rightly, each with its fingerprint.

Run it with that release first on PYTHONPATH. `corpus.json` has the output for each release.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import corpus

import mlsets
from mlsets import readers


def read(votes, flags):
    if mlsets.__version__ in ("0.4.0", "0.5.0"):
        from mlsets.readers.reading import Reading

        return readers.read(votes, Reading.given(**flags))
    if mlsets.__version__ == "0.3.0":
        return readers.read(votes, readers.Reading.given(**flags))
    if mlsets.__version__ == "0.2.0":
        return readers.read(votes, readers.Options.given(**flags))
    if isinstance(votes, str):
        return readers.read_votes(votes, **flags)
    from mlsets.readers.memory import from_objects

    return from_objects(votes, names=None, **{"layout": None} | flags)


right = {}
with tempfile.TemporaryDirectory() as scratch:
    os.chdir(scratch)
    for seed in range(int(sys.argv[1])):
        case = corpus.draw(seed)
        try:
            ballots = read(case.votes, case.given)
        except (mlsets.InputError, TypeError):  # A flag that the release did not have.
            continue
        names = {name for ballot in case.truth for name, _ in ballot}
        # No release leaves rows out unless it is told to.
        lucky = "where" in case.stated and "where" not in case.given
        if corpus.as_counter(ballots) == case.truth and set(ballots.names) == names and not lucky:
            right[seed] = corpus.fingerprint(ballots)
print(json.dumps(right))
