"""Which side of a comparison each alternative stood on, which a ballot does not say."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mlsets.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Sides:
    """pairs[i] stood first and second in counts[i] comparisons, where the first scored score[i].

    A score is 1, 0 or for a tie 1/2. The pairs are indices into `names`.
    """

    names: Sequence[str]
    pairs: Ints
    score: Floats
    counts: Ints


def pooled(parts: Sequence[Sides], names: Sequence[str]) -> Sides:
    """The comparisons of all the parts, as far as they are between these names."""
    index = {name: i for i, name in enumerate(names)}
    renumbered = [np.array([index.get(name, -1) for name in part.names]) for part in parts]
    pairs = np.vstack([new[part.pairs] for new, part in zip(renumbered, parts, strict=True)])
    score = np.concatenate([part.score for part in parts])
    counts = np.concatenate([part.counts for part in parts])
    kept = (pairs >= 0).all(axis=1) & (counts > 0)
    return Sides(names, pairs[kept], score[kept], counts[kept])
