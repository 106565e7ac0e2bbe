"""The small loops that count votes, rank scores and add them up, where NumPy would be slower."""

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.solvers.compiling.jit import kernel, unsigned

# Up to this m, counting those ahead of each alternative is quicker than sorting.
MAX_COUNTED_M = 48


@kernel
def rank_by_counting(scores: Ints, precedence: Ints, picks: Ints) -> None:
    """picks[t, j] lists the alternatives by falling scores[t, j], ties as in precedence[t]."""
    trials, rows, m = picks.shape
    keys = np.empty(m, np.int64)
    for t in range(trials):
        for j in range(rows):
            for i in range(m):  # The score, and among equal scores the precedence.
                keys[i] = scores[t, j, unsigned(precedence[t, i])] * MAX_COUNTED_M - i
            for i in range(m):
                ahead = 0
                for other in range(m):
                    ahead += keys[other] > keys[i]
                picks[t, j, unsigned(ahead)] = precedence[t, i]


@kernel
def approvals(places: Ints, ks: Ints) -> Ints:
    """out[t, j, a] is the number of voters with a among their first ks[j], which must rise."""
    trials, m, _ = places.shape
    out = np.empty((trials, len(ks), m), np.int64)
    for t in range(trials):
        for a in range(m):
            total, place = 0, 0
            for j, k in enumerate(ks):
                while place < k:
                    total += places[t, a, unsigned(place)]
                    place += 1
                out[t, j, a] = total
    return out


@kernel
def add_records(seen: Ints, ahead: Ints, top: int, records: Ints) -> None:
    """Add to records[t, a] the wins and losses of a. Places from `top` on are tied last."""
    length = seen.shape[2]
    for t in range(len(seen)):
        members, places, own = seen[t].ravel(), ahead[t].ravel(), records[t]
        for entry in range(len(members)):
            a, place = unsigned(members[entry]), places[entry]
            own[a, 0] += (length - 1 - place) * (place < top)
            own[a, 1] += place


@kernel
def add_depths(seen: Ints, ahead: Ints, top: int, depth_of_place: Ints, counts: Ints) -> None:
    """Add 1 to counts[t, j, a] for each reported place of a at depth j, if there is such a j."""
    trials, voters, length = seen.shape
    for t in range(trials):
        for v in range(voters):
            for i in range(length):
                place = ahead[t, v, i]
                if place < top and depth_of_place[place] < counts.shape[1]:
                    counts[t, depth_of_place[place], seen[t, v, i]] += 1


@kernel
def renamed(values: Ints, names: Ints) -> Ints:
    """The array that has values[t, i] at [t, names[t, i]]."""
    out = np.empty(names.shape, np.int64)
    for t in range(len(names)):
        for i in range(names.shape[1]):
            out[t, unsigned(names[t, i])] = values[t, i]
    return out


@kernel
def worst_margins(margin: Ints) -> Ints:
    """Each alternative's smallest margin over another; 0 if there is no other."""
    trials, m, _ = margin.shape
    out = np.empty((trials, m), np.int64)
    for t in range(trials):
        for a in range(m):
            worst = margin[t, a, a - 1]
            for b in range(m):
                if b != a:
                    worst = min(worst, margin[t, a, b])
            out[t, a] = worst
    return out


@kernel
def add_scores(scores: Floats, baseline: int, sums: Floats) -> None:
    """Add to the four `Totals.sums` strictly one trial after another.

    Rounding is then the same wherever the batches were cut.
    """
    for t in range(len(scores)):
        for rule in range(scores.shape[1]):
            for j in range(scores.shape[2]):
                score = scores[t, rule, j]
                lead = score - scores[t, baseline, j]
                sums[0, rule, j] += score
                sums[1, rule, j] += score * score
                sums[2, rule, j] += lead
                sums[3, rule, j] += lead * lead


@kernel
def add_shifted_scores(scores: Floats, baseline: int, shifted: Floats) -> None:
    """Add to `Totals.shifted` as `add_scores` adds to the sums. A score of NaN is skipped."""
    for t in range(len(scores)):
        for rule in range(scores.shape[1]):
            for j in range(scores.shape[2]):
                if np.isnan(scores[t, rule, j]):
                    continue
                score = scores[t, rule, j] - shifted[4, rule, j]
                difference = scores[t, rule, j] - scores[t, baseline, j] - shifted[5, rule, j]
                shifted[0, rule, j] += score
                shifted[1, rule, j] += score * score
                shifted[2, rule, j] += difference
                shifted[3, rule, j] += difference * difference


@kernel
def add_ballots(
    starts: Ints,
    members: Ints,
    ahead: Ints,
    chosen: Ints,
    counts: np.ndarray,
    wins: np.ndarray,
    places: np.ndarray,
) -> None:
    """Add ballot chosen[i], counts[i] times over. The arrays are those of `Ballots`."""
    for i, ballot in enumerate(chosen):
        start = starts[ballot]
        for entry in range(start, starts[ballot + 1]):
            places[members[entry], ahead[entry]] += counts[i]
            for better in range(start, start + ahead[entry]):
                wins[members[better], members[entry]] += counts[i]
