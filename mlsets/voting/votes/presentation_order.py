"""Pairwise comparisons stored with which alternative was shown first, to test for position bias."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlsets.array_types import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class ComparisonsInPresentedOrder:
    """Pairwise comparisons, with the order in which the two alternatives were shown.

    Attributes:
        names: The names of the alternatives.
        pairs: pairs[i] has the indices of the alternatives shown first and second.
        score: score[i] is 1 if the first alternative won, 0 if it lost, and 1/2 for a tie.
        counts: counts[i] is the number of comparisons with that pair and that outcome.
    """

    names: Sequence[str]
    pairs: IntArray
    score: FloatArray
    counts: IntArray


def merge_comparisons_across_tables(
    parts: Sequence[ComparisonsInPresentedOrder], names: Sequence[str]
) -> ComparisonsInPresentedOrder:
    """Merge the comparisons of several tables, keeping only pairs of alternatives in `names`."""
    index = {name: i for i, name in enumerate(names)}
    renumbered = [np.array([index.get(name, -1) for name in part.names]) for part in parts]
    pairs = np.vstack([new[part.pairs] for new, part in zip(renumbered, parts, strict=True)])
    score = np.concatenate([part.score for part in parts])
    counts = np.concatenate([part.counts for part in parts])
    kept = (pairs >= 0).all(axis=1) & (counts > 0)
    return ComparisonsInPresentedOrder(names, pairs[kept], score[kept], counts[kept])
