"""Small votes, and the parts of an answer, for tests that look at one step of it."""

import numpy as np

from mlsets import readers
from mlsets.catalog import objective_named
from mlsets.inference.posterior_result_types import PosteriorProbabilities
from mlsets.readers.options import ReadingOptions
from mlsets.selection.select_options import SelectOptions
from mlsets.selection.shortlist_computation import VoteAnalysis

PAIRS = [("a", "b")] * 5 + [("b", "a")] * 3 + [("b", "c")] * 6 + [("a", "c")] * 6
RANKINGS = [list("abcd"), list("bacd"), list("acbd")]
KNOWN = [("a", "b")] * 220 + [("b", "a")] * 180 + [("b", "c")] * 260 + [("c", "b")] * 140


def analysis_of(votes, k, objective=1, names=None, **request):
    return VoteAnalysis(
        readers.read_ballots(votes, ReadingOptions(), names),
        k,
        SelectOptions(objective_named(objective), 1, **request),
    )


def chances_of(best, success=0.5, exact=True):
    best = np.array(best, float)
    return PosteriorProbabilities(
        best, 0 * best, np.array([success]), np.zeros(1), best[None], exact
    )
