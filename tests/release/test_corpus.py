"""A table that any release read rightly keeps its ballots."""

import json
from pathlib import Path

import corpus
import pytest

from mlsets import readers
from mlsets.readers.options import ReadingOptions

FIRST, *LATER = json.loads((Path(__file__).parent / "corpus.json").read_text()).values()
# A JSON list of pairs under ["this", "that"], which cannot be told from a first vote on two new
# names. It is now a vote, with a warning: see docs/reference/upgrading.md.
KNOWN_CHANGES = {"1440"}


@pytest.mark.slow
@pytest.mark.parametrize("start", range(0, 2000, 500))
def test_a_table_that_a_release_read_rightly_keeps_its_ballots(start):
    """The first release put some ballots in another order, so there only their counts are held."""
    changed = set()
    for seed in map(str, range(start, start + 500)):
        recorded = {release[seed] for release in LATER if seed in release}
        if not recorded and seed not in FIRST:
            continue
        case = corpus.draw(int(seed))
        ballots = readers.read_ballots(case.votes, ReadingOptions.from_user_input(**case.given))
        if corpus.as_counter(ballots) != case.truth or recorded - {corpus.fingerprint(ballots)}:
            changed.add(seed)
    assert changed <= KNOWN_CHANGES
